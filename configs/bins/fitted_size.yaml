# The same power laws as in size.yaml, with x_min fitted.
seed: 32
distributions:
  - {kind: power_law, alpha: 1.8, x_min: 323, continuous: true, tested_as: {resolution: 646, x_min: fit}, label: flares}
  - {kind: power_law, alpha: 1.67, x_min: 0.5, continuous: true, tested_as: {resolution: 1, x_min: fit}, label: earthquakes}
  - {kind: power_law, alpha: 2, continuous: true, tested_as: {magnitudes: true, resolution: 0.1, x_min: fit}, label: magnitudes}
  - {kind: power_law, alpha: 1.9, continuous: true, tested_as: {edges: [1, 5, 10, 20, 100, 500], x_min: fit}, label: uneven}
N: [500]
methods: [matched]
statistics: [ks, {kind: mean, tail: [left, right]}, {kind: max, tail: [left, right]}, combined]
replicates: 1500
surrogates: 9
levels: [0.1]
