import numpy as np
import pytest
from scipy import stats

import plsurr
from tests.helpers import sample, value_of


@pytest.mark.parametrize("family", ["power_law", "lognormal", "exponential"])
def test_continuous_distances_against_their_usual_formulas(family):
    x, null = (
        sample(80, kind="lognormal", mu=1, sigma=1, continuous=True),
        {"x_min": 1, "continuous": True, "family": family},
    )
    shares, n = plsurr.fit(x, **null).cdf(np.sort(x)), len(x)
    expected = {
        "ks": stats.kstest(shares, "uniform").statistic,
        "kuiper": sum(stats.kstest(shares, "uniform", alternative=side).statistic for side in ("less", "greater")),
        "cramer_von_mises": stats.cramervonmises(shares, "uniform").statistic,
        "anderson_darling": -n - (2 * np.arange(n) + 1) @ (np.log(shares) + np.log1p(-shares[::-1])) / n,
    }
    assert {name: value_of(name, x, **null) for name in expected} == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("family", ["power_law", "stretched_exponential"])
def test_discrete_distances_against_a_sum_over_all_integers(family):
    x, null = (
        sample(60, kind="lognormal", mu=2, sigma=1, x_min=2, x_max=80),
        {"x_min": 2, "x_max": 80, "family": family},
    )
    integers = np.arange(1, 81)
    fitted, observed = plsurr.fit(x, **null).cdf(integers), stats.ecdf(x).cdf.evaluate(integers)
    shares = (np.arange(400_000) + 0.5) / 400_000
    squares = np.interp(shares, fitted, observed - fitted) ** 2
    expected = {
        "kuiper": np.ptp(observed - fitted),
        "cramer_von_mises": 60 * squares.mean(),
        "anderson_darling": 60 * (squares / (shares * (1 - shares))).mean(),
    }
    assert {name: value_of(name, x, **null) for name in expected} == pytest.approx(expected, rel=1e-4)


def test_a_fitted_continuous_cutoff_leaves_anderson_darling_finite():
    assert 0 < value_of("anderson_darling", sample(80, alpha=2.5, continuous=True), continuous=True) < 3


def test_ratios_and_log_moments():
    x = sample(100, kind="lognormal", mu=2, sigma=1, x_min=2)
    likelihoods = {name: plsurr.fit(x, family=name, x_min=2).log_likelihood for name in plsurr.FAMILIES.kinds}
    for null, rival in [("power_law", "stretched_exponential"), ("lognormal", "power_law")]:
        assert value_of(f"{rival}_ratio", x, x_min=2, family=null) == likelihoods[rival] - likelihoods[null]
    assert value_of("log_mean", x, x_min=2) == pytest.approx(np.log(x / 2).mean())
    assert value_of("log_variance", x, x_min=2) == pytest.approx(np.log(x).var())
