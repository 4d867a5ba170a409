# How often the range of `predict` holds the next maximum, with x_min fitted.
distributions:
  - {kind: "forecasts:power_law", x_min: 1, continuous: [false, true]}
  - {kind: "forecasts:on_a_body", continuous: [false, true]}
N: [30, 1000]
procedures: {kind: "forecasts:forecast", x_min: fit, n_bootstrap: 50, times: [1, 10], label: "{times} times"}
exclude: {distribution_kind: "forecasts:on_a_body", N: 30}
replicates: 300
