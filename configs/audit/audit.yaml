# How often plsurr makes each kind of claim about the mechanisms that users study, and how often one is false with no
# warning.
distributions:
  - {kind: "mechanisms:power_law", label: power law}
  - {kind: "mechanisms:branching", mean: [1, 0.99, 0.95], label: "branching, m = {mean}"}
  - {kind: "mechanisms:branching", generations: 100, label: stopped branching}
  - {kind: "mechanisms:two_branchings", parameter: mean, first: 0.95, second: 0.99, label: two means}
  - {kind: "mechanisms:two_branchings", parameter: generations, first: 50, second: 200, label: two stops}
  - {kind: "mechanisms:top_of_a_lognormal", label: top of a log-normal}
  - {kind: "mechanisms:counts", law: [log-normal, Weibull], label: "{law} counts"}
  - {kind: "mechanisms:floored_pareto", label: floored Pareto}
  - {kind: "mechanisms:two_exponents", lower: 3, upper: 2, label: "3, then 2"}
  - {kind: "mechanisms:two_exponents", lower: 2, upper: 3, label: "2, then 3"}
  - {kind: "mechanisms:with_outliers", label: outliers}
  - {kind: "mechanisms:kesten", label: Kesten}
  - {kind: "mechanisms:garch", label: GARCH}
  - {kind: "mechanisms:aftershocks", label: aftershocks}
  - {kind: "mechanisms:aftershocks", is_sorted: true, label: sorted aftershocks}
  - {kind: "mechanisms:fading_detection", label: fading detection}
  - {kind: "mechanisms:heaped", label: heaped counts}
  - {kind: "mechanisms:subsampled_degrees", label: subsampled degrees}
  - {kind: "mechanisms:double_pareto_lognormal", label: double Pareto-lognormal}
  - {kind: "mechanisms:percolation", label: percolation}
N: [300, 500, 800, 1000, 2000, 3000, 4000]
procedures:
  - {kind: "claims:assess", n_surrogates: 199, label: assess}
  - {kind: "claims:predict", family: [power_law, shifted_power_law, cutoff_power_law], label: "predict, {family}"}
  - {kind: "claims:compare", label: compare}
exclude:  # each mechanism has its own N
  - {distribution: [top of a log-normal], N: [500, 800, 1000, 2000, 3000, 4000]}
  - {distribution: [log-normal counts], N: [500, 800, 1000, 3000, 4000]}
  - {distribution: [outliers], N: [300, 800, 1000, 2000, 3000, 4000]}
  - {distribution: [floored Pareto], N: [300, 500, 1000, 2000, 3000, 4000]}
  - {distribution: [power law, "3, then 2", "2, then 3"], N: [300, 500, 800, 2000, 3000, 4000]}
  - distribution:
      ["branching, m = 1", "branching, m = 0.99", "branching, m = 0.95", stopped branching, two means, two stops,
       Weibull counts, heaped counts, subsampled degrees, double Pareto-lognormal, percolation]
    N: [300, 500, 800, 1000, 3000, 4000]
  - {distribution: [Kesten, aftershocks, sorted aftershocks, fading detection], N: [300, 500, 800, 1000, 2000, 4000]}
  - {distribution: [GARCH], N: [300, 500, 800, 1000, 2000, 3000]}
  - distribution: [two means, two stops]
    procedure: [assess, "predict, power_law", "predict, shifted_power_law", "predict, cutoff_power_law"]
replicates: 200
