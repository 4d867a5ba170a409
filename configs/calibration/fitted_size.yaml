# The size of the constrained test when x_min is fitted, and surrogates keep it by rejection. It should be 0.1.
distributions: {kind: power_law, alpha: [1.5, 2.5], continuous: [false, true], tested_as: {x_min: fit}}
N: [64, 256]
methods: {kind: constrained, moves: 20}
statistics: [ks, mean, variance, max, combined]
replicates: 2000
