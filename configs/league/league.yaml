# plsurr beside igraph's plfit, powerlaw and tailestim, on the same samples. `make league` runs it, and writes the
# tables of docs/league.md. It needs the `benchmark` extra.
seed: 1
distributions:
  # Exact from some value up
  - {kind: power_law, alpha: 2.5, label: discrete power law}
  - {kind: power_law, alpha: 2.5, continuous: true, label: continuous power law}
  - {kind: power_law_on_body, alpha: 2.5, tail_start: 20, label: tail on a body}
  # Power laws only in the limit
  - {kind: "scipy.stats:yulesimon", alpha: 2, truth: {alpha: 3}, label: Yule-Simon}
  - {kind: "scipy.stats:lomax", c: 1.5, x_min: 1e-9, truth: {alpha: 2.5}, label: Lomax}
  - {kind: "scipy.stats:t", df: 3, x_min: 1e-9, truth: {alpha: 4}, label: Student t}
  # Exact, in a dependent order
  - {kind: power_law, alpha: 2.5, dependence: {kind: ar1, rho: 0.9}, label: discrete AR(1)}
  - {kind: power_law, alpha: 2.5, continuous: true, dependence: {kind: ar1, rho: 0.9}, label: continuous AR(1)}
  # No power laws
  - {kind: "scipy.stats:lognorm", s: 2, x_min: 1e-9, label: log-normal}
  - {kind: cutoff_power_law, alpha: 2, rate: 0.01, rounded: false, label: cut-off}
N: [1000]
procedures:
  # Both tests get 99 resamples for their p-values. All other effort is each package's default.
  - {kind: assess, n_surrogates: 99, timed: true, label: assess}
  - {kind: "peers:plfit", resamples: 99, timed: true, label: plfit}
  - {kind: "peers:powerlaw_fit", timed: true, label: powerlaw}
  - {kind: "peers:powerlaw_fit", capped: false, timed: true, label: powerlaw uncapped}
  - {kind: "peers:tail_index", estimator: hill, timed: true, label: Hill}
  - {kind: "peers:tail_index", estimator: moments, timed: true, label: moments}
  - {kind: "peers:tail_index", estimator: kernel, timed: true, label: kernel}
replicates: 100
levels: [0.1]
