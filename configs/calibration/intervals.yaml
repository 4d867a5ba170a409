# How often the 95% intervals of alpha cover it: the profile likelihood's, and with `n_bootstrap` the bootstrap's.
# The test is only a cheap stand-in.
distributions:
  - {kind: power_law, alpha: 2.5, continuous: [false, true], tested_as: {x_min: 1, n_bootstrap: [null, 200]}}
  - {kind: power_law, alpha: 2.5, x_min: 12, tested_as: {x_min: 12, n_bootstrap: [null, 200]}}
  - {kind: power_law, alpha: 2.5, continuous: [false, true], tested_as: {x_min: fit, n_bootstrap: 200}}
  - {kind: power_law, alpha: 2.5, x_min: 12, tested_as: {x_min: fit, n_bootstrap: 200}}
N: [30, 300]
methods: observed
statistics: max
replicates: 1000
