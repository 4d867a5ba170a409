# How often the range of `predict` holds the next maximum, with x_min known.
distributions:
  - {kind: "forecasts:power_law", x_min: [1, 12], continuous: false}
  - {kind: "forecasts:power_law", x_min: 1, continuous: true}
N: [30, 1000]
procedures: {kind: "forecasts:forecast", x_min: known, times: [1, 10], label: "{times} times"}
replicates: 1000
