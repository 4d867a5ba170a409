# Fig. 9: the expected maximum of subsamples of the earthquakes data.
seed: 9
distributions:
  - {kind: empirical, dataset: earthquakes, x_min: 1, sample: subsample, label: earthquakes}
N: [4, 8, 16, 32, 64, 128, 256, 512, 1024]
methods: [observed, typical, constrained, bootstrap]
statistics: [max]
replicates: 10000
surrogates: 1
levels: [0.5]
