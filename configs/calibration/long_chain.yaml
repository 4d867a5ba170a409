# With a fitted x_min, the chain of whole surrogates moves less as the tail grows, and the chain of tables does not.
distributions: {kind: lognormal, mu: -1.3, sigma: 2, x_min: 200, continuous: true}
N: 4000
procedures: {kind: "long_steps:matched", side: [below, above], x_min: fit, label: "{side}"}
replicates: 200
