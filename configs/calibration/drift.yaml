# The widest range with both ends on which a power law is not rejected, and the drift on that range.
distributions:
  - {kind: power_law, alpha: 1.5, x_max: 1000, continuous: true, label: power law}
  - {kind: "scipy.stats:lognorm", s: 2, x_min: 1e-9, label: log-normal}
N: [1000, 20000]
procedures: {kind: "other_answers:drift", sigma: 2, label: scan}
replicates: 100
