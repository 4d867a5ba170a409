import warnings

import numpy as np
import powerlaw
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import plsurr
from tests.families.direct import log_pdf, maximise
from tests.helpers import CEILING, reference_file, sample

FAMILIES = list(plsurr.FAMILIES.kinds)
STARTS = {
    "power_law": lambda x: {"alpha": 2.0},
    "shifted_power_law": lambda x: {"alpha": 2.0, "shift": x.min() / 2},
    "lognormal": lambda x: {"mu": np.log(x).mean(), "sigma": np.log(x).std()},
    "exponential": lambda x: {"rate": 1 / x.mean()},
    "cutoff_power_law": lambda x: {"alpha": 1.0, "rate": 0.1 / x.mean()},
    "stretched_exponential": lambda x: {"rate": x.mean() ** -0.5, "beta": 0.5},
}


# On tails this light, the shifted law's best fit can be its limit. It has tests of its own.
@pytest.mark.parametrize("family", [name for name in FAMILIES if name != "shifted_power_law"])
@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize(("mu", "sigma", "x_min", "x_max"), [(1, 1, 1, None), (4, 0.3, 12, 200), (9, 1, 1000, None)])
def test_against_scipy(family, continuous, mu, sigma, x_min, x_max):
    null = {"x_min": x_min, "x_max": x_max, "continuous": continuous}
    x = sample(150, kind="lognormal", mu=mu, sigma=sigma, **null)
    fit = plsurr.fit(x, family=family, **null)
    expected, likelihood = maximise(family, x, STARTS[family](x), **null)
    best, errors = np.array(list(fit.parameters.values())), np.array(list(fit.standard_errors.values()))
    assert fit.log_likelihood == pytest.approx(likelihood, abs=1e-5)
    assert (np.abs(best - expected) < 0.003 * errors).all()
    np.testing.assert_allclose(np.log(fit.pdf(x)), log_pdf(family, best, x, **null), atol=1e-7)

    steps = np.diag(0.001 * errors)
    signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    hessian = [
        [sum(a * b * log_pdf(family, best + a * one + b * other, x, **null).sum() for a, b in signs) for one in steps]
        for other in steps
    ]
    np.testing.assert_allclose(np.diag(np.linalg.inv(hessian)) * -4 * 0.001**2, 1, rtol=0.01)


@pytest.mark.parametrize("family", FAMILIES[1:])
@pytest.mark.parametrize("name", ["blackouts", "terrorism", "flares", "words", "diseases", "earthquakes"])
def test_the_six_data_sets_against_scipy(request, name, family):
    if name in ("diseases", "earthquakes"):
        request.getfixturevalue("shared")
    x = plsurr.datasets.load(name)
    fit = plsurr.fit(x, family=family, x_min=plsurr.fit(x).x_min)
    tail = x[x >= fit.x_min]
    # In a limit, a search in the usual parameters runs off towards the same likelihood from below.
    _, likelihood = maximise(family, tail, STARTS[family](tail), x_min=fit.x_min)
    assert -1e-5 < fit.log_likelihood - likelihood < (0.5 if fit.limit else 1e-4)


@pytest.mark.parametrize(
    ("name", "x_min", "continuous", "family", "theirs", "names"),
    [
        ("flares", 323, True, "lognormal", "lognormal", ["mu", "sigma"]),
        ("blackouts", 230_000, True, "exponential", "exponential", ["Lambda"]),
        ("blackouts", 230_000, True, "cutoff_power_law", "truncated_power_law", ["alpha", "Lambda"]),
        ("blackouts", 10_000, True, "stretched_exponential", "stretched_exponential", ["Lambda", "beta"]),
        ("terrorism", 12, False, "exponential", "exponential", ["Lambda"]),
        ("words", 7, False, "cutoff_power_law", "truncated_power_law", ["alpha", "Lambda"]),
    ],
)
def test_against_powerlaw(name, x_min, continuous, family, theirs, names):
    x = np.loadtxt(reference_file(f"{name}.txt"))
    other = getattr(powerlaw.Fit(x, xmin=x_min, discrete=not continuous, estimate_discrete=False, verbose=0), theirs)
    fit = plsurr.fit(x, family=family, x_min=x_min, continuous=continuous)
    expected = [getattr(other, their_name) for their_name in names]
    expected[0] **= other.beta if family == "stretched_exponential" else 1
    for (key, value), theirs in zip(fit.parameters.items(), expected, strict=True):
        assert abs(value - theirs) < 0.05 * fit.standard_errors[key]
    assert fit.log_likelihood == pytest.approx(other.loglikelihoods(x[x >= x_min]).sum(), abs=2e-3)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("x_max", [None, 3000])
def test_distribution_functions_add_up(family, x_max):
    x = sample(200, kind="lognormal", mu=4, sigma=1.3, x_min=5, x_max=x_max)
    fit, integers = plsurr.fit(x, family=family, x_min=5, x_max=x_max), np.arange(5, 3001)
    sparse = np.array([5, 6, 40, 900, 3000])
    np.testing.assert_allclose(fit.cdf(sparse), fit.pdf(integers).cumsum()[sparse - 5], atol=1e-8)
    np.testing.assert_allclose(fit.ccdf(sparse[1:]), 1 - fit.cdf(sparse[1:] - 0.5), atol=1e-8)
    assert [*fit.pdf([4, 5.5]), *fit.cdf([4, np.inf])] == [0, 0, 0, 1]
    ascending = np.unique(x)
    assert fit.ks == pytest.approx(np.abs(fit.cdf(ascending) - stats.ecdf(x).cdf.evaluate(ascending)).max(), abs=1e-8)


@pytest.mark.parametrize("family", ["lognormal", "cutoff_power_law", "stretched_exponential"])
def test_a_limit_is_named(family):
    x = np.append(sample(300, alpha=3.5, continuous=True), 400.0)
    with pytest.warns(plsurr.PlsurrWarning, match="only a limit.*power.law"):
        fit = plsurr.fit(x, family=family, x_min=1, continuous=True)
    power_law = plsurr.fit(x, x_min=1, continuous=True)
    assert (fit.log_likelihood, *fit.ccdf(7.0)) == pytest.approx((power_law.log_likelihood, *power_law.ccdf(7.0)))
    assert np.isnan(list(fit.standard_errors.values())).all()


def test_a_stretched_exponential_near_its_limit_has_finite_parameters():
    fits = [
        plsurr.fit(x, family="stretched_exponential", x_min=1, continuous=True)
        for x in sample(5000, n=20, alpha=2.5, continuous=True)
    ]
    inside = [[*fit.parameters.values(), *fit.standard_errors.values()] for fit in fits if not fit.limit]
    assert len(inside) > 3
    assert np.isfinite(inside).all()


@pytest.mark.parametrize(
    "counts", [[10**5, 300, 10, 1], [10**9, 1000, 10, 1], [3000, 20, 1, 1], [1, 1000, 10**6, 10]], ids=str
)
@pytest.mark.parametrize("family", ["lognormal", "cutoff_power_law"])
def test_a_table_that_one_integer_nearly_fills(family, counts):
    x = np.arange(1, 5)
    fit = plsurr.fit(x, counts=counts, family=family, x_min=1)
    assert counts @ np.log(fit.pdf(x)) == pytest.approx(fit.log_likelihood, abs=1e-2)
    if family == "lognormal":
        nested = plsurr.fit(x, counts=counts, x_min=1, resolution=1).log_likelihood
    else:
        nested = max(
            plsurr.fit(x, counts=counts, family=name, x_min=1).log_likelihood for name in ("power_law", "exponential")
        )
    assert nested - 1e-4 < fit.log_likelihood <= counts @ np.log(np.divide(counts, sum(counts)))


@pytest.mark.parametrize("continuous", [False, True])
def test_a_long_narrow_sample_with_one_far_value(continuous):
    x = np.append(sample(300_000, kind="lognormal", mu=9, sigma=0.002, continuous=continuous), 10**6)
    fit = plsurr.fit(x, family="lognormal", x_min=1, continuous=continuous)
    assert list(fit.parameters.values()) == pytest.approx([np.log(x).mean(), np.log(x).std()], rel=1e-4)


def test_an_x_max_too_far_off_to_matter():
    for x in sample(40, n=10, kind="lognormal", mu=3, sigma=0.003, continuous=True):
        bounded, free = (
            plsurr.fit(x, family="stretched_exponential", x_min=1, x_max=own, continuous=True) for own in (110, None)
        )
        assert bounded.log_likelihood == pytest.approx(free.log_likelihood)


def test_other_limits():
    assert "uniform" in plsurr.fit([3, 8, 9, 10], family="exponential", x_min=1, x_max=10).limit
    fit = plsurr.fit([4, 4, 4, 5], family="lognormal", x_min=1)
    assert (fit.limit, fit.ks, fit.pdf([3, 4, 5]).tolist()) == ("all weight on 4 and 5", 0, [0, 0.75, 0.25])


@pytest.mark.parametrize("family", FAMILIES[1:])
def test_the_search_minimises_the_familys_own_distance(family):
    x = np.append(sample(300, kind="exponential", rate=0.25, x_min=8), np.random.default_rng(0).integers(1, 8, 60))
    fit = plsurr.fit(x, family=family, min_tail=30, n_bootstrap=5, rng=0)
    candidates = [value for value in np.unique(x) if (x >= value).sum() >= 30]
    assert fit.x_min == min(candidates, key=lambda value: plsurr.fit(x, family=family, x_min=value).ks)
    assert fit.parameter_intervals.keys() == fit.parameters.keys()


@given(
    st.lists(st.integers(0, 5) | st.integers(0, 10**6), min_size=1, max_size=12),
    st.sampled_from([1, 480, 10**12, CEILING - 10**6]),
    st.booleans(),
)
def test_any_data_have_a_fit_and_matched_surrogates(excess, x_min, is_bounded):
    x, likelihoods = np.array(excess) + x_min, {}
    null = {"x_min": x_min, "x_max": x_min + 10**6 if is_bounded else None}
    for family in FAMILIES:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            fit = plsurr.fit(x, family=family, **null)
            drawn = plsurr.generate(x, plsurr.Matched(tolerance=0.5), family=family, rng=0, **null)
        assert 0 <= fit.ks <= 1
        assert fit.support.contains(drawn).all()
        assert np.log(fit.pdf(x)).sum() == pytest.approx(fit.log_likelihood, abs=1e-4)
        likelihoods[family] = fit.log_likelihood
    assert likelihoods["stretched_exponential"] >= likelihoods["exponential"] - 1e-5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "lognorml"}, "Did you mean 'lognormal'"),
        ({"family": "lognormal"}, "use `methods='matched'`"),
        ({"family": "exponential", "methods": "markov"}, "use `methods='matched'`"),
        ({"family": "lognormal", "methods": "matched", "statistics": "lognormal_ratio"}, "with itself"),
        ({"family": "lognormal", "max_alpha": 3}, "does not go with"),
    ],
)
def test_what_makes_no_sense_is_refused(options, message):
    with pytest.raises(plsurr.InputError, match=message):
        plsurr.surrogate_test(sample(50, alpha=2), **options)
