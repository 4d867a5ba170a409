# The check of order, the bootstrap and the scan, at the length where shuffles end and values are merged.
distributions:
  - {kind: power_law, alpha: 2.5, continuous: true, label: power law}
  - {kind: shifted_power_law, alpha: 2.5, shift: 0.15, continuous: true, dependence: {kind: ar1, rho: 0.02}, label: bent}
N: 20001
procedures:
  - {kind: "long_steps:order", side: [below, above], x_min: 1, label: "order, {side}"}
  - {kind: "long_steps:thinned", side: [below, above], x_min: 1, label: "thinned, {side}"}
replicates: 200
levels: [0.01, 0.1]
