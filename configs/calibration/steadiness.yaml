# How much the p-value of `assess` depends on the seed. Its standard deviation is the root of the mean `variance`.
distributions:
  - {kind: power_law, alpha: 2.5, continuous: true, label: continuous}
  - {kind: power_law, alpha: 2.5, label: discrete}
  - {kind: power_law, alpha: 2.5, x_min: 1000, label: discrete from 1000}
  - {kind: power_law, alpha: 2, continuous: true, tested_as: {magnitudes: true, resolution: 0.1}, label: binned}
N: [100, 1000, 10000]
procedures: "assess_steps:spread"
replicates: 40
