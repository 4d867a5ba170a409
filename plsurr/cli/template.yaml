# A plsurr study: how often does each test reject the power-law hypothesis?
#   plsurr run study.yaml --out study.zarr      (`plsurr run --help` lists every kind)
#   plsurr show study.zarr
#   plsurr report study.zarr
# Add to any list or raise `replicates` later, and run again: only the new part is computed.

seed: 1

# Where the inputs come from. On a power law the rate is the test's size; on the others, its power.
distributions:
  - {kind: power_law, alpha: 2.5, x_min: [1, 12]}  # a list sweeps a parameter
  - {kind: lognormal, mu: 0, sigma: 1.5, x_min: 1, label: lognormal}
  # - {kind: empirical, path: my_data.csv, column: deaths, sample: window}  # relative to this file
  # - {kind: "my_module:my_source", gap: [0, 1]}  # any function of n and a random generator

# The lengths of the inputs.
N: [4, 16, 64, 256]

methods:
  - constrained  # exact
  - typical      # fit an exponent, and sample from it
  # - {kind: ordinal, length: 4, transitions: 1e4, label: op4}

statistics:
  - ks
  - mean
  - max
  # - {kind: max, tail: right, label: max_right}
  # - my_module:my_function  # imports, and so runs, my_module.py from beside this file

# Any function of a data set and a random generator that returns named numbers, such as p_value and alpha.
# procedures: [assess, {kind: "my_module:my_test", k: [10, 20]}]

# exclude: [{method: typical, N: 256}]  # cells to leave out
# timeout: 30  # the most seconds for one call of your own code

replicates: 1000  # inputs for each distribution and N
surrogates: 19    # for each test; level * (surrogates + 1) should be whole
levels: [0.05, 0.1]
