# Fig. 8: the expected maximum when the data are not a power law.
seed: 8
distributions:
  - {kind: lognormal, mu: 0, sigma: 1.5, label: lognormal}
  - {kind: truncated_power_law, alpha: 2.5, x_max: 64, label: truncated_power_law}
  - {kind: cutoff_power_law, alpha: 2.5, rate: 0.01, label: cutoff_power_law}
N: [4, 8, 16, 32, 64, 128, 256, 512, 1024]
methods: [true_process, typical, constrained, bootstrap]
statistics: [max]
replicates: 10000
surrogates: 1
levels: [0.5]
