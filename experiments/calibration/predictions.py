"""How often the 5% to 95% range of `predict` holds the next maximum, and how often that passes the 99% quantile.

Each sample contributes the exact probabilities under its true law, so the errors are smaller than a rate's.
A study's procedure is not told that law, which is why this is no config.
"""

import numpy as np
from scipy import stats
from scipy.special import zeta
from simulation import grid, tabulate

import plsurr

ALPHA = 2.5
APPROACHING = {"Yule-Simon": stats.yulesimon(2), "Student t": stats.t(3)}


def draw(length, seed, kind="power_law", **parameters):
    return plsurr.DISTRIBUTIONS.resolve({"kind": kind, **parameters}).generate(length, rng=seed)


def on_a_body(length, seed, continuous=False, alpha=2.5, x_min=20):
    """A power law from x_min up, whose density an exponential body meets there with the same slope."""
    rng, rate = np.random.default_rng(seed), alpha / x_min
    if continuous:
        body, tail = np.expm1(alpha) / rate, x_min / (alpha - 1)
        low = -np.log1p(rng.random(length) * np.expm1(-alpha)) / rate
    else:
        weights = np.exp(rate * (x_min - np.arange(1, x_min)))
        body, tail = weights.sum(), x_min**alpha * zeta(alpha, x_min)
        low = rng.choice(np.arange(1, x_min), length, p=weights / body)
    high = draw(length, seed, alpha=alpha, x_min=x_min, continuous=continuous)
    return np.where(rng.random(length) < tail / (body + tail), high, low)


def _at_most(value, x_min, continuous, horizon):
    above = (value / x_min) ** (1 - ALPHA) if continuous else zeta(ALPHA, value + 1) / zeta(ALPHA, x_min)
    return (1 - np.minimum(above, 1)) ** horizon


def known(seed, length, times, x_min, continuous):
    x, horizon = draw(length, seed, alpha=ALPHA, x_min=x_min, continuous=continuous), times * length
    result = plsurr.predict(x, horizon=horizon, quantiles=[0.05, 0.95, 0.99], x_min=x_min, continuous=continuous)
    at_most, below = (
        _at_most(result.quantiles.values - step, x_min, continuous, horizon) for step in (0, not continuous)
    )
    return [at_most[1] - below[0], 1 - at_most[2], (at_most[1] + below[1] - at_most[0] - below[0]) / 2]


def fitted(seed, length, times, body, continuous):
    def source(size, own_seed):
        return (
            on_a_body(size, own_seed, continuous) if body else draw(size, own_seed, alpha=ALPHA, continuous=continuous)
        )

    x = source(length, 2 * seed)
    if len(set(x)) == 1:
        return fitted(seed + 10**9, length, times, body, continuous)
    horizon = times * plsurr.fit(x, continuous=continuous).n_tail
    options = {"quantiles": [0.05, 0.95, 0.99], "return_periods": [], "n_bootstrap": 50, "rng": seed}
    result = plsurr.predict(x, horizon=horizon, continuous=continuous, **options)
    new = source(100 * times * length, 2 * seed + 1)
    new = new[new >= result.x_min.item()]
    maxima = new[: len(new) // horizon * horizon].reshape(-1, horizon).max(axis=1)
    low, high, top = result.quantiles.values
    return [((low <= maxima) & (maxima <= high)).mean(), (maxima > top).mean()]


def approaching(seed, law, length, family):
    """On a tail that only approaches a power law."""
    x = np.abs(APPROACHING[law].rvs(length, random_state=np.random.default_rng(seed)))
    continuous = x.dtype.kind == "f"
    options = {"quantiles": [0.05, 0.95], "return_periods": [], "n_bootstrap": 20, "rng": seed}
    result, truth = plsurr.predict(x, family=family, continuous=continuous, **options), APPROACHING[law]
    beyond = truth.sf(result.quantiles.values - [not continuous, 0]) / truth.sf(result.x_min.item() - (not continuous))
    return np.diff((1 - beyond) ** result.horizon.item())


if __name__ == "__main__":
    tabulate(
        approaching,
        grid(law=APPROACHING, length=[1000, 20_000], family=["power_law", "shifted_power_law"]),
        ["covered"],
        200,
    )
    columns, sizes = ["covered", "above the 99% quantile"], {"length": [30, 1000], "times": [1, 10]}
    laws = [*grid(continuous=[False], x_min=[1, 12], **sizes), *grid(continuous=[True], x_min=[1], **sizes)]
    tabulate(known, laws, [*columns, "covered, counting either end as half"], 1000)
    tabulate(
        fitted,
        [
            *grid(body=[False], continuous=[False, True], **sizes),
            *grid(body=[True], continuous=[False, True], length=[1000], times=[1, 10]),
        ],
        columns,
        300,
    )
