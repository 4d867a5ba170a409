# Figs. 7 and S3: bias and variance of estimates.
seed: 7
distributions:
  - {kind: power_law, alpha: 2.5, label: power_law}
N: [4, 8, 16, 32, 64, 128, 256, 512, 1024]
methods: [true_process, observed, typical, constrained, bootstrap]
statistics: [max, top_ratio, dispersion, cv]
replicates: 10000
surrogates: 100
levels: [0.1]  # inexact with 100 surrogates, as plsurr warns; these figures use no rates
