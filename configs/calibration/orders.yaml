# How often `correlation_order` finds each order, for Markov sources of a known one.
distributions: {kind: markov_power_law, alpha: 2.5, order: [0, 1, 2], x_min: [1, 12, 100]}
N: 1024
procedures: {kind: "other_answers:order", n_surrogates: 99, transitions: 1000, label: markov}
replicates: 200
