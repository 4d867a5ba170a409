# How often the range of `predict` holds the next maximum of a tail that only approaches a power law.
distributions: {kind: "forecasts:approaching", law: [Yule-Simon, Student t], label: "{law}"}
N: [1000, 20000]
procedures:
  - {kind: "forecasts:forecast", x_min: fit, n_bootstrap: 20, family: [power_law, shifted_power_law], label: "{family}"}
replicates: 200
