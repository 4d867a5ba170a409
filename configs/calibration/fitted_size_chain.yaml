# The size of the constrained test when x_min is fitted, and surrogates keep it by a short chain. It should be 0.1.
distributions:
  - {kind: power_law, alpha: 2, continuous: [false, true], tested_as: {x_min: fit}}
  - {kind: power_law, alpha: 1.5, x_max: 1000, continuous: [false, true], tested_as: {x_min: fit}}
N: [64, 256]
methods: {kind: constrained, max_tries: 1, moves: 20}
statistics: [ks, mean, variance, max, combined]
replicates: 1000
