# On laws with a known kind of tail: how often the intervals of `assess` hold the exponent, and what it favours.
# The Barabasi-Albert degrees need networkx.
distributions:
  - {label: discrete power law, kind: power_law, alpha: 2.5}
  - {label: continuous power law, kind: power_law, alpha: 2.5, continuous: true}
  - {label: Yule-Simon, kind: "scipy.stats:yulesimon", alpha: 2, truth: {alpha: 3}}
  - {label: Barabasi-Albert, kind: "own_sources:BarabasiAlbert"}
  - {label: Zipf-Mandelbrot, kind: shifted_power_law, alpha: 2.5, shift: 5}
  - {label: Lomax, kind: "scipy.stats:lomax", c: 1.5, x_min: 1e-9, truth: {alpha: 2.5}}
  - {label: Frechet, kind: "scipy.stats:invweibull", c: 1.5, x_min: 1e-9, truth: {alpha: 2.5}}
  - {label: Student t, kind: "scipy.stats:t", df: 3, x_min: 1e-9, truth: {alpha: 4}}
  - label: on a log-normal body  # the standard one, which has the tail's slope at exp(1.5)
    kind: power_law_on_body
    alpha: 2.5
    body: lognormal
    tail_start: 4.4817
    x_min: 1e-9
    continuous: true
  - {label: Burr, kind: "scipy.stats:burr12", c: 0.75, d: 2, x_min: 1e-9, truth: {alpha: 2.5}}
  - {label: "log-normal, sigma = {s}", kind: "scipy.stats:lognorm", s: [1, 2], x_min: 1e-9}
  - {label: Weibull, kind: "scipy.stats:weibull_min", c: 0.5, x_min: 1e-9}
N: [1000, 20000]
procedures: "assess_steps:tail"
replicates: 200
