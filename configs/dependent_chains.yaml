# Markov and ordinal surrogates on dependent series, with the statistics that `assess` uses for independent values:
# their size on a power law, and their power against a log-normal law that is cut 1.5 sigma above its median.
seed: 22
distributions:
  - kind: power_law
    label: power law
    alpha: 2.5
    x_min: 12
    continuous: [false, true]
    dependence: &orders
      - {kind: ar1, rho: 0.5}
      - {kind: ar1, rho: 0.9}
      - {kind: ar1, rho: 0.98}
      - {kind: repeating, rho: 0.8}
      - {kind: max_ar, rho: 0.9}
  - {kind: lognormal, label: log-normal, mu: 0.985, sigma: 1, x_min: 12, continuous: [false, true], dependence: *orders}
N: 2000
methods:
  - {kind: markov, order: 1, transitions: 20000}
  - {kind: ordinal, length: 4, transitions: 20000}
statistics:
  - kind: combined
    label: overall
    ties: shared
    statistics: [{kind: log_variance, tail: two-sided}, {kind: max, tail: two-sided}, ks]
replicates: 200
surrogates: 39
