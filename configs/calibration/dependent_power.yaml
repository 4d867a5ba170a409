# The power of `assess` on dependent series, against a log-normal law that is cut 1.5 sigma above its median.
distributions:
  - kind: lognormal
    label: log-normal
    mu: 0.985
    sigma: 1
    x_min: 12
    continuous: [true, false]
    dependence:
      - null
      - {kind: ar1, rho: 0.5}
      - {kind: ar1, rho: 0.9}
      - {kind: ar1, rho: 0.98}
      - {kind: repeating, rho: 0.8}
      - {kind: max_ar, rho: 0.9}
N: 2000
procedures: {kind: "assess_steps:rejection", x_min: [12, fit], label: "x_min={x_min}"}
replicates: 300
