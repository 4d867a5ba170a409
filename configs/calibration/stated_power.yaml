# The power that `assess` states against a log-normal law, beside a direct simulation of that power.
distributions: {kind: lognormal, mu: 1, sigma: 1.2, x_min: [3, 12]}
N: [30, 256]
procedures: "assess_steps:power"
replicates: 100
