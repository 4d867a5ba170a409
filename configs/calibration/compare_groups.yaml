# How often `compare` finds that groups differ. Only the last two cases do.
distributions:
  - {kind: "comparisons:groups", case: one Lomax law, label: one Lomax law}
  - kind: "comparisons:groups"
    case: &others
      [two power laws, from 1 and from 5, five groups, five discrete groups, magnitudes, incomplete catalogues, ar1,
       repeating, power law and Lomax, 2.5 against 2.8]
    label: "{case}"
N: 1000
procedures:
  - {kind: "comparisons:compare_groups", x_min: [known, fit], label: "{x_min}"}
  - {kind: "comparisons:compare_groups", x_min: fit, cutoffs: own, label: own}
exclude: {procedure: own, case: *others}
replicates: 400
