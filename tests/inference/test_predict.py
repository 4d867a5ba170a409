import numpy as np
import pytest
from scipy import integrate, special, stats

import plsurr
from tests.helpers import sample


@pytest.mark.parametrize(("n", "alpha", "x_min"), [(1, 2.0, 1.0), (30, 2.5, 0.01), (100_000, 40.0, 1e6)])
def test_one_continuous_value_against_its_closed_form(n, alpha, x_min):
    """alpha - 1 has a gamma posterior, so P(X > x) is (1 + log(x / x_min) / S)^-n."""
    x = sample(n, alpha=alpha, x_min=x_min, continuous=True)
    total, chances = np.log(x / x_min).sum(), np.array([0.9, 0.5, 0.05])
    result = plsurr.predict(x, horizon=1, quantiles=1 - chances, threshold=1.5 * x_min, x_min=x_min, continuous=True)
    np.testing.assert_allclose(result.quantiles, x_min * np.exp(total * np.expm1(-np.log(chances) / n)), rtol=1e-6)
    assert result.exceedance_probability == pytest.approx((1 + np.log(1.5) / total) ** -n, rel=1e-5)


def test_a_long_continuous_horizon_against_scipy():
    x = sample(20, alpha=2.0, continuous=True)
    posterior = stats.gamma(20, scale=1 / np.log(x).sum())
    result = plsurr.predict(x, horizon=10**6, threshold=1e7, x_min=1, continuous=True)
    assert result.exceedance_probability == pytest.approx(
        posterior.expect(lambda a: 1 - (1 - 1e7**-a) ** 10**6), rel=1e-6
    )


@pytest.mark.parametrize(("x", "x_max"), [([2, 2, 3, 9, 2, 4], None), ([2] * 6, None), ([2, 19, 20, 11, 17], 20)])
def test_discrete_values_against_direct_integration(x, x_max):
    def total(a, start):
        return (np.arange(start, x_max + 1.0) ** -a).sum() if x_max else special.zeta(a, start)

    def density(a):
        step = 1e-3 * min(1, abs(a - 1) if not x_max else 1)
        information = np.diff(np.log([total(a + own, 2) * 2 ** (a + own) for own in (-step, 0, step)]), 2)[0] / step**2
        return np.prod(np.array(x, float) ** -a / total(a, 2)) * np.sqrt(max(information, 0))

    def mass(weight):
        return integrate.quad(
            lambda a: density(a) * weight(a), -40 if x_max else 1.0001, 50, points=[2, 5], epsabs=0, epsrel=3e-4
        )[0]

    expected = mass(lambda a: 1 - (1 - total(a, 13) / total(a, 2)) ** 3) / mass(lambda a: 1)
    result = plsurr.predict(x, horizon=3, threshold=12.5, x_min=2, x_max=x_max)
    assert result.exceedance_probability == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("x_min", [3, "fit"])
def test_quantiles_return_levels_and_exceedance_agree(x_min):
    x, options = sample(300, alpha=2.2, x_min=3), {"x_min": x_min, "n_bootstrap": 20, "rng": 0}
    result = plsurr.predict(x, quantiles=[0.5, 0.9], return_periods=[10], **options)
    level = result.return_level.item()
    assert (level, result.horizon) == (result.quantiles.sel(probability=0.9), result.n_tail)
    below, at = (plsurr.predict(x, threshold=own, **options).exceedance_probability for own in (level - 1, level))
    assert below > 0.1 >= at


def test_a_fitted_cutoff_against_simulation():
    """Draw a resample's cut-off, an exponent from its posterior, and then new values."""
    rng = np.random.default_rng(1)
    x = np.append(sample(100, alpha=2.5, x_min=5, continuous=True), rng.uniform(1, 5, 200))
    fit, exceeded = plsurr.fit(x, continuous=True), []
    for _ in range(1500):
        cutoff = plsurr.fit(rng.choice(x, len(x)), continuous=True).x_min
        slope = rng.gamma((x >= cutoff).sum(), 1 / np.log(x[x >= cutoff] / cutoff).sum())
        start = max(cutoff, fit.x_min)
        count = rng.binomial(50, (x >= start).sum() / fit.n_tail)
        exceeded.append((start * rng.random(count) ** (-1 / slope) > 100).any())
    result = plsurr.predict(x, horizon=50, threshold=100, continuous=True, n_bootstrap=1500, rng=0)
    assert abs(result.exceedance_probability - np.mean(exceeded)) < 4 * np.std(exceeded) / np.sqrt(1500)


def test_values_past_int64_and_past_any_float():
    x = sample(200, alpha=1.15)
    discrete, continuous = (
        plsurr.predict(x[x >= 1000], x_min=1000, horizon=1000, continuous=own) for own in (False, True)
    )
    assert discrete.quantiles[-1] > 2**63
    np.testing.assert_allclose(discrete.quantiles, continuous.quantiles, rtol=0.01)
    with pytest.warns(plsurr.PlsurrWarning, match="given as infinite"):
        assert plsurr.predict([1, 10**9], x_min=1, quantiles=0.9999).quantiles == np.inf


@pytest.mark.parametrize("options", [{"horizon": 0}, {"quantiles": 1}, {"return_periods": 1}, {"threshold": "big"}])
def test_bad_arguments(options):
    with pytest.raises(plsurr.InputError, match=next(iter(options))):
        plsurr.predict([1, 2, 5], **options)
