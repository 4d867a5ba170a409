# The size of the test on tables of counts, with many more samples than whole surrogates would allow.
distributions:
  - {kind: power_law, alpha: 2.5, x_min: 200, continuous: [true, false], label: power law}
  - {kind: power_law, alpha: 1.3, x_min: 200, continuous: true, label: flat}
N: [2001, 50000]
procedures: {kind: "long_steps:matched", side: above, x_min: [200, fit], label: "x_min={x_min}"}
replicates: 600
