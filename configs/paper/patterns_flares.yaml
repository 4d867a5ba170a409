# Fig. S5: shorter ordinal patterns. With the seed of windows_flares.yaml, the inputs are the same.
seed: 12
distributions:
  - {kind: empirical, dataset: flares, x_min: 1, sample: window, label: flares}
N: [1024]
methods:
  - {kind: ordinal, length: [2, 4, 8], transitions: 100000, label: "ordinal_{length}"}
statistics: [ks, mean, variance, max, cond_entropy_1, cond_entropy_2]
replicates: 1000
surrogates: 9
levels: [0.1]
