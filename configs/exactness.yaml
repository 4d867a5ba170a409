# Every rate here should be 0.1: continuous surrogates, the combined test and the likelihood ratios.
seed: 15
distributions:
  - {kind: power_law, alpha: [1.5, 3], continuous: [false, true]}
N: [8, 256]
methods: [constrained]
statistics: [ks, mean, variance, max, combined, lognormal_ratio, exponential_ratio, cutoff_ratio]
replicates: 10000
surrogates: 9
levels: [0.1]
