import mpmath
import numpy as np
import pytest
from scipy import integrate, special, stats

import plsurr
from plsurr.base import streams
from plsurr.kernels import correlated
from tests.helpers import CEILING, SIGNIFICANCE, assert_follows, sample, state_of


def zeta_law(alpha, x_min):
    return lambda x: special.zeta(alpha, x) / special.zeta(alpha, x_min)


@pytest.mark.parametrize("length", [4, 2000])
@pytest.mark.parametrize(("alpha", "x_min"), [(2.5, 1), (2.5, 12), (1.5, 1), (6, 3), (1.7, 10**9)])
def test_power_law(alpha, x_min, length):
    assert_follows(sample(length, n=1_000_000 // length, alpha=alpha, x_min=x_min), zeta_law(alpha, x_min))


@pytest.mark.parametrize("kind", ["power_law", "truncated_power_law"])
@pytest.mark.parametrize(
    ("alpha", "x_min", "x_max"), [(2.5, 1, 64), (0.8, 2, 5000), (0, 1, 300), (-3, 5, 900), (160, 485, 600)]
)
def test_truncated_power_law(kind, alpha, x_min, x_max):
    x = sample(300, n=1000, kind=kind, alpha=alpha, x_min=x_min, x_max=x_max)
    mass = special.softmax(-alpha * np.log(np.arange(x_min, x_max + 1)))
    assert x_min <= x.min() <= x.max() <= x_max
    assert_follows(x, lambda value: mass[value - x_min :].sum())


def test_draws_past_int64_are_counted_and_huge_values_have_all_their_digits():
    with pytest.warns(plsurr.PlsurrWarning, match="drawn again") as caught:
        x = sample(200_000, alpha=1.05)
    above = float(mpmath.zeta(1.05, CEILING + 1) / mpmath.zeta(1.05))
    redrawn = int(str(caught[0].message).split("(")[1].split()[0].replace(",", ""))
    assert stats.binomtest(redrawn, redrawn + len(x), above).pvalue > SIGNIFICANCE
    assert_follows(x, lambda value: (zeta_law(1.05, 1)(value) - above) / (1 - above))
    assert stats.chisquare(np.bincount(x[x > 2**56] % 16)).pvalue > SIGNIFICANCE


@pytest.mark.parametrize(("mu", "sigma", "x_min"), [(0, 1.5, 1), (0, 1.5, 12), (5, 0.5, 1), (0, 1, 5000)])
def test_lognormal(mu, sigma, x_min):
    above = stats.lognorm(sigma, scale=np.exp(mu)).sf
    parameters = {"kind": "lognormal", "mu": mu, "sigma": sigma, "x_min": x_min}
    assert_follows(sample(500_000, **parameters), lambda x: above(x - 0.5) / above(x_min - 0.5))
    x = sample(20_000, **parameters, continuous=True)
    assert stats.kstest(above(x) / above(x_min), "uniform").pvalue > SIGNIFICANCE


@pytest.mark.parametrize(("alpha", "rate", "x_min"), [(2.5, 0.01, 1), (0.5, 0.02, 3), (1, 1e-4, 1), (2, 0.5, 20)])
def test_cutoff_power_law(alpha, rate, x_min):
    def above(x):
        limits = np.log([x - 0.5, x + 60 / rate])
        return integrate.quad(lambda u: np.exp((1 - alpha) * u - rate * np.exp(u)), *limits, epsabs=0)[0]

    x = sample(500_000, kind="cutoff_power_law", alpha=alpha, rate=rate, x_min=x_min)
    assert_follows(x, lambda value: above(value) / above(x_min))


def test_continuous_and_rounded_power_laws():
    x = sample(50_000, alpha=1.8, x_min=0.3, continuous=True)
    assert stats.kstest(x, stats.pareto(0.8, scale=0.3).cdf).pvalue > SIGNIFICANCE
    assert_follows(sample(300_000, kind="rounded_power_law", alpha=2.5, x_min=2), lambda at: ((at - 0.5) / 1.5) ** -1.5)


@pytest.mark.parametrize("x_min", [1, 12])
@pytest.mark.parametrize(
    "source",
    [{"kind": "markov_power_law", "order": order} for order in (0, 1, 3)] + [{"kind": "tent_power_law", "r": 0.95}],
)
def test_correlated_sources_have_the_power_law_at_every_time(source, x_min):
    rows = sample(12, n=100_000, alpha=2.2, x_min=x_min, **source)
    for time in (0, -1):
        assert_follows(rows[:, time], zeta_law(2.2, x_min))


@pytest.mark.parametrize("order", [1, 2])
def test_markov_source_transitions(order):
    rows = sample(order + 1, n=60_000, kind="markov_power_law", alpha=2, x_min=4, order=order, nu=0.3)
    in_first, share = np.vectorize(state_of)(rows, 4) == 0, 1 - zeta_law(2, 4)(11)
    for recent in range(order + 1):
        following = in_first[in_first[:, :-1].sum(axis=1) == recent, -1]
        assert (
            stats.binomtest(following.sum(), len(following), 0.3 * share + 0.7 * recent / order).pvalue > SIGNIFICANCE
        )


@pytest.mark.parametrize("peak", [0.5, 0.75, 0.99])
def test_tent_orbits_follow_the_map_and_never_collapse(peak):
    orbit = correlated.tent_orbits(peak, 200_000, streams.root(0))[0]
    np.testing.assert_allclose(np.minimum(orbit / peak, (1 - orbit) / (1 - peak))[:-1], orbit[1:], atol=1e-12)
    assert orbit[-50_000:].mean() == pytest.approx(0.5, abs=0.05)


def test_a_hopeless_bound_is_an_error_not_a_hang():
    with pytest.raises(ValueError, match="above x_max"):
        sample(10, kind="lognormal", mu=30, sigma=1, x_max=5)
