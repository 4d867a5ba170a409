# How often a family's reach lies above its true start. Each family is scanned on its own samples.
distributions:
  - kind: "reaches:tail_on_a_body"
    family: [power_law, shifted_power_law, lognormal, exponential, cutoff_power_law, stretched_exponential]
    continuous: [false, true]
    body: [0, 0.6]
N: [1000, 20000]
procedures: "reaches:reach"
replicates: 300
