# How far off the fit of a truncated power law is, with x_min searched for. The test is only a cheap stand-in.
distributions:
  {kind: power_law, alpha: [1.5, 2.5], x_max: [30, 100, 1000], continuous: [false, true], tested_as: {x_min: fit}}
N: [1000, 5000]
methods: observed
statistics: max
replicates: 300
