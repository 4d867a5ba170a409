# Rounded Gutenberg-Richter magnitudes, with a known and a fitted completeness: the exact methods should give 0.1.
seed: 33
distributions:
  - {kind: power_law, alpha: 2, continuous: true, tested_as: {magnitudes: true, resolution: 0.1}, label: known}
  - {kind: power_law, alpha: 2, continuous: true, tested_as: {magnitudes: true, resolution: 0.1, x_min: fit}, label: fitted}
N: [500]
methods: [constrained]
statistics: [ks, mean, max, combined]
replicates: 1500
surrogates: 9
levels: [0.1]
