# Fig. 9: the expected maximum of subsamples of the diseases data.
seed: 9
distributions:
  - {kind: empirical, dataset: diseases, x_min: 2317, sample: subsample, label: diseases}
N: [4, 5, 6, 8, 10, 13, 17, 21, 27]
methods: [observed, typical, constrained, bootstrap]
statistics: [max]
replicates: 10000
surrogates: 1
levels: [0.5]
