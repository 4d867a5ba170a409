distributions:
  - {kind: "t_test:two_samples", gap: [0, 0.5, 1], label: "gap {gap}"}
N: [5, 20]
procedures:
  - {kind: "t_test:t_test", label: Student}
  - {kind: "t_test:t_test", normal: true, label: normal}
replicates: 2000
levels: [0.05]
