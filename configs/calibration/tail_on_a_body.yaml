# A true power law from 20 up, on an exponential body: where x_min lands, and how often the test then rejects.
distributions:
  - &law {kind: power_law_on_body, alpha: 2.5, tail_start: 20, tested_as: {x_min: fit}, label: discrete}
  - {<<: *law, continuous: true, x_min: 1e-9, label: continuous}
N: [300, 1000, 3000]
statistics: [ks, combined]
replicates: 1000
