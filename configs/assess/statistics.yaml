# Which statistics should the overall p-value of `plsurr assess` combine? (docs/rates.md)
seed: 41
distributions:
  - {kind: lognormal, mu: 1, sigma: 1.5, tested_as: {x_min: [1, fit]}, label: lognormal}
  - {kind: cutoff_power_law, alpha: 1.8, rate: 0.005, tested_as: {x_min: [1, fit]}, label: cut-off}
  - {kind: truncated_power_law, alpha: 2, x_max: 200, tested_as: {x_min: [1, fit]}, label: truncated}
  - {kind: exponential, rate: 0.2, tested_as: {x_min: fit}, label: geometric}
  - {kind: double_power_law, alpha: 3, tail_alpha: 1.9, share: 0.05, tested_as: {x_min: [1, fit]}, label: heavier}
  - {kind: power_law_with_outliers, alpha: 2.5, factor: 10000, tested_as: {x_min: [1, fit]}, label: outlier}
  - {kind: rounded_power_law, alpha: 2.5, x_min: 30, step: 3, tested_as: {x_min: 30}, label: heaped}
N: [1000]
methods: [matched]
statistics:
  - ks
  - anderson_darling
  - &spread {kind: log_variance, tail: two-sided, label: log_variance}
  - &largest {kind: max, tail: right, label: max right}
  - &extreme {kind: max, tail: two-sided, label: max both}
  - &mean {kind: mean, tail: two-sided, label: mean}
  - {kind: combined, label: paper's four}
  - {kind: combined, statistics: [*spread, *largest], ties: shared, label: A}
  - {kind: combined, statistics: [*spread, *extreme], ties: shared, label: B}
  - {kind: combined, statistics: [*spread, *largest, ks], ties: shared, label: C}
  - {kind: combined, statistics: [*spread, *extreme, ks], ties: shared, label: D}
  - {kind: combined, statistics: [*spread, *extreme, anderson_darling], ties: shared, label: E}
  - {kind: combined, statistics: [*mean, *extreme, ks], ties: shared, label: F}
replicates: 500
surrogates: 99
levels: [0.1]
