# The test of `plsurr assess` (coarsely_matched, overall) and that of Clauset, Shalizi and Newman (typical, ks),
# both with x_min fitted. On the pure power laws an exact test rejects 0.1 of the time (docs/rates.md).
seed: 42
distributions:
  - {kind: power_law, alpha: [1.8, 2.5, 3.5], tested_as: {x_min: fit}, label: discrete}
  - {kind: power_law, alpha: 2.5, x_min: 50, tested_as: {x_min: fit}, label: discrete from 50}
  - {kind: power_law, alpha: 2.5, continuous: true, tested_as: {x_min: fit}, label: continuous}
  - {kind: power_law_on_body, alpha: 2.5, tail_start: 20, tested_as: {x_min: fit}, label: on a body}
N: [100, 1000]
methods: [coarsely_matched, typical]
statistics:
  - ks
  - kind: combined
    statistics: [{kind: log_variance, tail: two-sided}, {kind: max, tail: two-sided}, ks]
    ties: shared
    label: overall
replicates: 2000
surrogates: 19
levels: [0.1]
