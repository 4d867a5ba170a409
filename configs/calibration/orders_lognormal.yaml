# What `correlation_order` says of independent values that are no power law. It should blame their shape.
distributions: {kind: lognormal, mu: 0, sigma: 1}
N: 1000
procedures:
  {kind: "other_answers:order", method: [markov, ordinal], n_surrogates: 19, transitions: 10000, label: "{method}"}
replicates: 200
