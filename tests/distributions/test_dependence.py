import numpy as np
import pytest
from scipy import special, stats

import plsurr
from tests.helpers import SIGNIFICANCE, assert_follows, sample

ORDERS = [
    {"kind": "ar1", "rho": 0.9},
    {"kind": "repeating", "rho": 0.8},
    {"kind": "max_ar", "rho": 0.9},
    {"kind": "long_memory", "hurst": 0.8},
]
PARETO, AR1 = {"alpha": 2.5, "continuous": True}, ORDERS[0]


@pytest.mark.parametrize("dependence", ORDERS, ids=lambda order: order["kind"])
def test_each_value_keeps_its_law(dependence):
    rows = sample(20, n=3000, **PARETO, dependence=dependence)
    for column in (0, 1, 19):
        assert stats.kstest(rows[:, column], stats.pareto(1.5).cdf).pvalue > SIGNIFICANCE


@pytest.mark.parametrize(
    "source",
    [
        {"alpha": 1.7, "x_min": 1000},
        {"alpha": 0.5, "x_max": 300},
        {"kind": "truncated_power_law", "alpha": 2, "x_max": 30},
        {"kind": "shifted_power_law", "alpha": 3, "shift": 9},
        {"kind": "lognormal", "mu": 1, "sigma": 1.3, "x_min": 3},
        {"kind": "lognormal", "mu": 9, "sigma": 0.1, "continuous": True},
        {"kind": "cutoff_power_law", "alpha": 1.2, "rate": 0.02},
        {"kind": "stretched_exponential", "rate": 0.3, "beta": 0.6, "continuous": True},
        {"kind": "exponential", "rate": 0.2},
        {"kind": "scipy.stats:yulesimon", "alpha": 2},
        {"kind": "poisson", "mean": 4},
        {"kind": "double_power_law", "alpha": 3, "tail_alpha": 1.8, "share": 0.2, "continuous": True},
    ],
    ids=str,
)
def test_any_source_keeps_the_law_of_its_own_sampler(source):
    ordered = sample(4000, n=10, **source, dependence={"kind": "ar1", "rho": 0}).ravel()
    assert stats.ks_2samp(ordered, sample(40_000, **source), method="asymp").pvalue > SIGNIFICANCE


def test_a_discrete_law_is_right_far_into_its_tail():
    x = sample(300_000, alpha=2.1, dependence={"kind": "ar1", "rho": 0})
    assert_follows(x, lambda k: special.zeta(2.1, k) / special.zeta(2.1))


def test_the_orders_are_what_they_are_called():
    ar1, repeating, max_ar, long = (sample(500, n=400, **PARETO, dependence=order) for order in ORDERS)
    for rows, lag, expected in ((ar1, 3, 0.9**3), (long, 30, (31**1.6 - 2 * 30**1.6 + 29**1.6) / 2)):
        normal = stats.norm.isf(rows**-1.5)
        assert (normal[:, lag:] * normal[:, :-lag]).mean() == pytest.approx(expected, abs=0.035)
    assert (np.diff(repeating) == 0).mean() == pytest.approx(0.8, abs=0.005)
    frechet = -1 / np.log1p(-(max_ar**-1.5))
    assert np.isclose(frechet[:, 1:] / frechet[:, :-1], 0.9, rtol=1e-3).mean() == pytest.approx(0.9, abs=0.005)


@pytest.mark.parametrize("source", [{"alpha": 2.5}, {"kind": "poisson", "mean": 4}], ids=str)
def test_the_sample_itself_varies_as_a_dependent_one_does(source):
    """Repeating with probability 0.8 makes the variance of a mean 9 times as large."""
    ordered, plain = (np.log(sample(500, n=200, **source, dependence=order)) for order in (ORDERS[1], None))
    assert 6.5 < 500 * ordered.mean(axis=1).var() / plain.var() < 12


def test_a_study_sweeps_the_order_and_names_it(folder):
    np.savetxt("x.txt", sample(300, alpha=2.1), "%d")
    swept = {"kind": "power_law", "alpha": 2.5, "dependence": {"kind": "ar1", "rho": [0, 0.9]}}
    files = [{"kind": "empirical", "path": "x.txt", "x_min": 1, "dependence": order} for order in (None, AR1)]
    config = {"distributions": [swept, *files], "N": 200, "methods": "shuffle", "statistics": "rank_autocorrelation"}
    study = plsurr.run({**config, "replicates": 100}, "study.zarr")
    np.testing.assert_equal(study.dependence_rho.values, [0, 0.9, np.nan, 0.9])
    assert study.dependence_kind.values.tolist() == ["ar1", "ar1", "", "ar1"]
    assert study.rejection_rate[0].item() < 0.22 and (study.rejection_rate[[1, 3]] == 1).all()
    replayed = plsurr.replay(
        "study.zarr", distribution=study.distribution[1].item(), N=200, method="shuffle", replicate=0
    )
    assert (replayed.input == sample(200, alpha=2.5, dependence=AR1)).all()


@pytest.mark.parametrize(
    ("dependence", "message"),
    [({"kind": "ar2"}, "Did you mean 'ar1'"), ({"kind": "ar1", "rho": 1}, "less than 1"), ("ar1", "'rho' is missing")],
)
def test_a_wrong_order_is_refused(dependence, message):
    with pytest.raises(plsurr.InputError, match=message):
        sample(9, alpha=2, dependence=dependence)
