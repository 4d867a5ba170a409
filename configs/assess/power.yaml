# The same two tests as in size.yaml, on data that are no power law (docs/rates.md).
seed: 43
distributions:
  - {kind: lognormal, mu: 1, sigma: 1.5, tested_as: {x_min: fit}, label: lognormal}
  - {kind: cutoff_power_law, alpha: 1.8, rate: 0.005, tested_as: {x_min: fit}, label: cut-off}
  - {kind: truncated_power_law, alpha: 2, x_max: 200, tested_as: {x_min: fit}, label: truncated}
  - {kind: exponential, rate: 0.2, tested_as: {x_min: fit}, label: geometric}
  - {kind: poisson, mean: 10, tested_as: {x_min: fit}, label: Poisson}
  - {kind: double_power_law, alpha: 3, tail_alpha: 1.9, share: 0.05, tested_as: {x_min: fit}, label: heavier}
  - {kind: power_law_with_outliers, alpha: 2.5, factor: 1000000, tested_as: {x_min: fit}, label: outlier}
N: [100, 1000]
methods: [coarsely_matched, typical]
statistics:
  - ks
  - kind: combined
    statistics: [{kind: log_variance, tail: two-sided}, {kind: max, tail: two-sided}, ks]
    ties: shared
    label: overall
replicates: 500
surrogates: 99
levels: [0.1]
