# How often `compare` finds that two weighted surveys of one law differ, and how often its interval covers.
distributions: {kind: "comparisons:two_surveys", design: [oversampled, overlapping], label: "{design}"}
N: [100, 1000]
procedures: "comparisons:compare_surveys"
replicates: 300
