# Fig. 6: power against the log-normal.
seed: 6
distributions:
  - {kind: lognormal, mu: 0, sigma: 1.5, x_min: [1, 12]}
N: [4, 8, 16, 32, 64, 128, 256, 512, 1024]
methods: [typical, constrained]
statistics: [ks, mean, max]
replicates: 10000
surrogates: 9
levels: [0.1]
