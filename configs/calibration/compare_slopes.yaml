# How often `compare` finds a slope among groups that have none.
distributions: {kind: "comparisons:scattered_groups", scatter: [0, 0.3]}
N: 500
procedures: "comparisons:compare_slope"
replicates: 300
