import itertools

import numpy as np
import pytest
from scipy import signal, special, stats

import plsurr
from tests.helpers import SIGNIFICANCE, assert_follows, assert_uniform, sample


def test_shuffle_and_bootstrap_are_uniform():
    x = (2, 3, 7)
    assert_uniform(plsurr.generate(x, "shuffle", n=3000, x_min=1, rng=0), list(itertools.permutations(x)))
    assert_uniform(plsurr.generate(x, "bootstrap", n=6000, x_min=1, rng=0), list(itertools.product(x, repeat=3)))


def test_typical_follows_the_fitted_law_and_leaves_the_body():
    x = sample(400, alpha=2.2)
    alpha, draws = plsurr.fit(x, x_min=3).alpha, plsurr.generate(x, "typical", n=3000, x_min=3, rng=0)
    assert (draws[:, x < 3] == x[x < 3]).all()
    assert_follows(draws[:, x >= 3], lambda value: special.zeta(alpha, value) / special.zeta(alpha, 3))


def test_typical_of_equal_values_is_that_sequence():
    assert (plsurr.generate([3, 3, 3], "typical", n=5, x_min=3, rng=0) == 3).all()
    assert (plsurr.generate([9, 9], "typical", n=5, x_min=3, x_max=9, rng=0) == 9).all()


def test_the_refitting_bootstrap_is_the_plain_procedure():
    x = plsurr.datasets.load("blackouts")
    fit, draws = plsurr.fit(x), plsurr.generate(x, "typical", n=150, rng=0)
    result = plsurr.surrogate_test(x, "typical", statistics=["ks", "mean", lambda y: y[0]], n_surrogates=150, rng=0)
    for row, found in zip(draws, result.null_distribution[0].T.values, strict=True):
        again = plsurr.fit(row)
        tail = row[row >= again.x_min]
        np.testing.assert_allclose(found, [again.ks, tail.mean(), tail[0]], rtol=1e-12)
    assert stats.binomtest((draws >= fit.x_min).sum(), draws.size, fit.n_tail / fit.n).pvalue > SIGNIFICANCE
    assert_follows(draws[draws < fit.x_min], lambda value: (x[x < fit.x_min] >= value).mean())


def test_degenerate_resamples_are_counted():
    result = plsurr.surrogate_test([11, 7, 4, 3, 2, 2, 1, 1, 1, 1, 1, 1], "typical", n_surrogates=4999, rng=0)
    assert result.p_value.notnull().all()
    assert result.n_degenerate.item() > 0


@pytest.mark.parametrize("length", [511, 512])
@pytest.mark.parametrize(("method", "tolerance"), [("aaft", 0.08), ("iaaft", 0.02)])
def test_fourier_surrogates_keep_values_and_autocorrelation(method, tolerance, length):
    x = 20 + signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=length))
    draws = plsurr.generate(x, method, n=20, x_min=1, continuous=True, rng=0)
    assert (np.sort(draws) == np.sort(x)).all()
    lagged = [np.corrcoef(own[1:], own[:-1])[0, 1] for own in (x, *draws)]
    assert np.mean(lagged[1:]) == pytest.approx(lagged[0], abs=tolerance)
    assert np.abs(np.corrcoef(x, draws)[0, 1:]).mean() < 0.2


@pytest.mark.parametrize(("method", "is_correlated"), [("aaft", False), (plsurr.AAFT(ties="position"), True)])
def test_aaft_ranks_ties_at_random(method, is_correlated):
    """Ranked by position, the many ones make a ramp, and the surrogates of independent data correlated."""
    x = np.where(np.random.default_rng(0).random(1000) < 0.8, 1, 2)
    draws = plsurr.generate(x, method, n=20, x_min=1, rng=0)
    assert (abs(np.mean([np.corrcoef(own[1:], own[:-1])[0, 1] for own in draws])) > 0.05) == is_correlated


@pytest.mark.parametrize("method", ["aaft", "iaaft"])
@pytest.mark.parametrize("x", [[4], [4, 4, 4], [4, 9]])
def test_fourier_surrogates_of_trivial_sequences(method, x):
    assert (np.sort(plsurr.generate(x, method, n=3, x_min=1, rng=0)) == x).all()
