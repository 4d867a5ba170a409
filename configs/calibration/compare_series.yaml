# How often `compare` finds a change or a trend along a series, and how often it places the change rightly.
distributions:
  - {kind: "comparisons:series", after: [2.5, 2.8, 3.5], rho: 0}
  - {kind: "comparisons:series", after: [2.5, 3.5], rho: 0.8}
N: [1000, 4000]
procedures: {kind: "comparisons:compare_along", x_min: [1, fit], label: "x_min {x_min}"}
exclude: [{rho: 0, N: 4000}, {rho: 0.8, N: 1000}]
replicates: 300
