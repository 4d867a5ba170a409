# Size on a power law, power against a log-normal, and what the tests make of real solar flares.
seed: 1
distributions:
  - {kind: power_law, alpha: 2.5, x_min: 1, label: power law}
  - {kind: lognormal, mu: 0, sigma: 1.5, x_min: 1, label: log-normal}
  - {kind: empirical, dataset: flares, x_min: 1, sample: window, label: flares}
N: [4, 8, 16, 32, 64, 128, 256, 512, 1024]
methods: [constrained, typical]
statistics: [ks, mean, max]
replicates: 4000
surrogates: 19
levels: [0.1]
