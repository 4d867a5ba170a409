# Whole matched surrogates against tables of counts, at the length where `assess` changes from one to the other.
distributions:
  - {kind: power_law, alpha: 2.5, x_min: 200, continuous: [true, false], label: power law}
  - {kind: lognormal, mu: -3, sigma: 2.3, x_min: 200, continuous: true, label: log-normal}
  - {kind: cutoff_power_law, alpha: 2.5, rate: 0.00004, x_min: 200, label: cut-off}
N: 2001
procedures:
  - {kind: "long_steps:matched", side: [below, above], x_min: [200, fit], label: "{side}, x_min={x_min}"}
  - {kind: "long_steps:rival", side: [below, above], x_min: 200, label: "rival, {side}"}
replicates: 200
