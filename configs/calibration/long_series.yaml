# Block surrogates of single values against those of segments, at the length where one gives way to the other.
distributions:
  - kind: power_law
    label: power law
    alpha: 2.5
    x_min: 12
    continuous: [true, false]
    dependence: &orders [{kind: ar1, rho: 0.5}, {kind: ar1, rho: 0.98}, {kind: repeating, rho: 0.8}]
  - {kind: lognormal, label: log-normal, mu: -1.5, sigma: 1.6, x_min: 12, continuous: true, dependence: *orders}
N: 5001
procedures: {kind: "long_steps:blocks", side: [below, above], x_min: 12, label: "{side}"}
replicates: 200
