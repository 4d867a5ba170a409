# Dependent series with an exact power law: how often `assess` rejects it, and how often its interval covers alpha.
distributions:
  - kind: power_law
    label: power law
    alpha: 2.5
    continuous: [true, false]
    dependence:
      - {kind: ar1, rho: 0.5}
      - {kind: ar1, rho: 0.9}
      - {kind: ar1, rho: 0.98}
      - {kind: repeating, rho: 0.8}
      - {kind: max_ar, rho: 0.9}
  - {kind: "own_sources:Fine", source: {kind: markov_power_law}, label: continuous markov}
  - {kind: markov_power_law, alpha: 2.5, label: discrete markov}
  - {kind: "own_sources:Fine", source: {kind: tent_power_law, r: 0.95}, label: continuous tent}
  - {kind: tent_power_law, alpha: 2.5, r: 0.95, label: discrete tent}
N: 2000
procedures: {kind: "assess_steps:rejection", x_min: [1, fit], interval: true, label: "x_min={x_min}"}
replicates: 300
