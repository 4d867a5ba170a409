# Figs. 4 and 5: p-values and size on i.i.d. power laws.
seed: 5
distributions:
  - {kind: power_law, alpha: 2.5, x_min: [1, 12]}
N: [4, 8, 16, 32, 64, 128, 256, 512, 1024]
methods: [typical, constrained, shuffle]
statistics: [ks, mean, max, cond_entropy_1]
replicates: 10000
surrogates: 9
levels: [0.1]
