# Fig. 11: chaotic power laws.
seed: 11
distributions:
  - {kind: tent_power_law, alpha: 2.5, r: [0.95, 0.98, 0.99], label: "tent_{r}"}
N: [4, 8, 16, 32, 64, 128, 256, 512, 1024]
methods:
  - typical
  - constrained
  - {kind: ordinal, length: [2, 4, 8, 16], shorten: true, transitions: 100000, label: "ordinal_{length}"}
statistics: [ks]
replicates: 1000
surrogates: 9
levels: [0.1]
