# Fig. 9: the expected maximum of subsamples of the blackouts data.
seed: 9
distributions:
  - {kind: empirical, dataset: blackouts, x_min: 235, sample: subsample, label: blackouts}
N: [4, 6, 8, 11, 15, 21, 29, 41, 57]
methods: [observed, typical, constrained, bootstrap]
statistics: [max]
replicates: 10000
surrogates: 1
levels: [0.5]
