# The verdicts of `assess` on Poisson counts, of which none should be "not rejected".
distributions: {kind: poisson, mean: [1, 10, 1000]}
N: [100, 10000]
procedures: "assess_steps:verdict"
replicates: 200
