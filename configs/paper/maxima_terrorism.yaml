# Fig. 9: the expected maximum of subsamples of the terrorism data.
seed: 9
distributions:
  - {kind: empirical, dataset: terrorism, x_min: 12, sample: subsample, label: terrorism}
N: [4, 7, 14, 25, 47, 86, 160, 296, 547]
methods: [observed, typical, constrained, bootstrap]
statistics: [max]
replicates: 10000
surrogates: 1
levels: [0.5]
