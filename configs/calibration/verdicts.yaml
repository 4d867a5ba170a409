# The verdicts of `assess` on known truths, and how often it rejects the exponential law.
distributions:
  - {kind: power_law, alpha: [2, 3]}
  - {kind: exponential, rate: 0.2, continuous: [false, true]}
  - {kind: power_law_with_outliers, alpha: [2, 2.5], factor: 1e6}
N: [100, 1000]
procedures: "assess_steps:verdict"
replicates: 200
