import numpy as np
import pytest
from scipy import stats

import plsurr
from tests.helpers import sample, value_of

QUICK = {"n_surrogates": 49, "level": 0.02, "transitions": 2000, "rng": 0}


@pytest.mark.parametrize(("order", "x_min"), [(0, 1), (1, 1), (2, 1), (2, 100)])
def test_correlation_order_finds_the_sources(order, x_min):
    rows = sample(3000, n=5, kind="markov_power_law", alpha=2.5, order=order, x_min=x_min)
    results = [plsurr.correlation_order(x, x_min=x_min, **QUICK) for x in rows]
    assert sum(result.order.item() == order for result in results) >= 4
    assert all((result.p_value[:-1] < 0.02).all() and result.p_value[-1] >= 0.02 for result in results)
    assert results[0].statistic.values[0] == "cond_entropy_1"


def test_correlation_order_says_when_no_m_is_enough():
    x = sample(500, kind="lognormal", mu=5, sigma=0.4, continuous=True)
    result = plsurr.correlation_order(
        x, "ordinal", max_order=2, x_min=1, continuous=True, n_surrogates=19, transitions=5000, rng=0
    )
    assert np.isnan(result.order)
    assert result.m.values.tolist() == [0, 1, 2]
    assert "No m is enough" in result.conclusion


@pytest.mark.parametrize(("method", "order"), [("markov", 0), ("ordinal", np.nan)])
def test_independent_values_of_the_wrong_shape(method, order):
    x = sample(600, kind="lognormal", mu=0, sigma=1)
    with pytest.warns(plsurr.PlsurrWarning, match="look independent, so it is the power-law shape that fails"):
        result = plsurr.correlation_order(x, method, x_min=1, **QUICK)
    np.testing.assert_equal(result.order.item(), order)
    assert result.shape_p_value < 0.02 <= result.independence_p_value
    assert ("only within bins" in result.conclusion) == (method == "markov")


def test_a_wrong_shape_that_constrained_surrogates_cannot_change():
    x = np.random.default_rng(0).integers(100, 199, 200)
    with pytest.warns(plsurr.PlsurrWarning, match="shape that fails"):
        assert plsurr.correlation_order(x, x_min=100, base=1.2, transitions=2000, rng=0).shape_p_value < 0.1


def test_dependence_that_the_first_rung_cannot_see():
    x = sample(1000, n=2, kind="markov_power_law", alpha=2.5, nu=0.5)
    interleaved = np.random.default_rng(0).permutation(x.ravel()).reshape(2, -1)
    interleaved[0] = x[0]
    with pytest.warns(plsurr.PlsurrWarning, match="Order 0 misses the dependence"):
        plsurr.correlation_order(interleaved.T.ravel(), x_min=1, **QUICK)


def test_no_order_when_all_values_share_one_bin():
    x = sample(300, alpha=2.5, x_min=100, x_max=250)
    with pytest.warns(plsurr.PlsurrWarning, match="cannot be told.*smaller base"):
        assert np.isnan(plsurr.correlation_order(x, x_min=100, **QUICK).order)


def test_rank_autocorrelation_against_scipy():
    x = sample(200, kind="markov_power_law", alpha=2.0)
    ranks = stats.zscore(stats.rankdata(x))
    expected = (np.correlate(ranks, ranks, "full")[200:203] ** 2).sum() / 200**2
    assert value_of({"kind": "rank_autocorrelation", "lags": 3}, x, x_min=1) == pytest.approx(expected)
