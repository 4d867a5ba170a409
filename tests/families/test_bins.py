"""A continuous law seen through bins: rounded values, magnitudes, and any edges."""

import itertools
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

import plsurr
from tests.helpers import SIGNIFICANCE, assert_rate, assert_uniform, grams, patterns, sample

FAMILIES = list(plsurr.FAMILIES.kinds)
SIZES = sample(400, kind="lognormal", mu=2, sigma=1.1, x_min=1.5, continuous=True)
EDGES = np.array([1.5, 3, 4, 9, 10, 25, 60, np.inf])
BIN = np.searchsorted(EDGES, SIZES, "right")
STEPS = np.floor(np.log10(SIZES / 1.5) / 0.2)
RECORDED = {
    "rounded": (np.rint(SIZES / 3) * 3, {"resolution": 3, "x_min": 3}, lambda x: (x - 1.5, x + 1.5)),
    "magnitudes": (
        STEPS / 5 - 1,
        {"resolution": 0.2, "magnitudes": True, "x_min": -1},
        lambda m: (10 ** (m - 0.1), 10 ** (m + 0.1)),
    ),
    "bins": (EDGES[BIN - 1], {"upper": EDGES[BIN], "x_min": 1.5}, lambda _: (EDGES[BIN - 1], EDGES[BIN])),
}


def magnitudes(length, step=0.1, b=1.0, start=2.0, rng=0):
    return (start + step * (np.random.default_rng(rng).geometric(1 - 10 ** (-b * step), length) - 1)).round(6)


def survival(family, parameters, x):
    """Not normalised."""
    if family == "cutoff_power_law":
        alpha, rate = parameters
        return np.array(
            [
                integrate.quad(lambda v: v**-alpha * np.exp(-rate * v), own, np.inf, epsabs=0)[0] if own < np.inf else 0
                for own in x
            ]
        )
    return {
        "power_law": lambda alpha: x ** (1 - alpha) / (alpha - 1),
        "shifted_power_law": lambda alpha, shift: (1 + x / shift) ** (1 - alpha),
        "exponential": lambda rate: np.exp(-rate * x),
        "lognormal": lambda mu, sigma: special.ndtr((mu - np.log(x)) / sigma),
        "stretched_exponential": lambda rate, beta: np.exp(-rate * x**beta),
    }[family](*parameters)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("form", RECORDED)
def test_fits_against_scipy(form, family):
    x, options, edges = RECORDED[form]
    fit, (bins, counts) = plsurr.fit(x, family=family, **options), np.unique(edges(x), axis=1, return_counts=True)

    def likelihood(parameters):
        with np.errstate(all="ignore"):
            lower, upper = (survival(family, parameters, own) for own in bins)
            return np.nan_to_num(counts @ np.log((lower - upper) / lower[0]), nan=-np.inf)

    best, errors = np.array(list(fit.parameters.values())), np.array(list(fit.standard_errors.values()))
    found = optimize.minimize(
        lambda z: -likelihood(best + z * errors), np.ones(len(best)), method="Nelder-Mead", options={"xatol": 1e-3}
    )
    assert fit.log_likelihood == pytest.approx(-found.fun, abs=1e-4) == np.log(fit.pdf(x)).sum()
    assert np.abs(found.x).max() < 0.01
    steps, signs = np.diag(0.02 * errors), list(itertools.product((1, -1), repeat=2))
    hessian = [
        [sum(a * b * likelihood(best + a * one + b * other) for a, b in signs) for one in steps] for other in steps
    ]
    np.testing.assert_allclose(np.diag(np.linalg.inv(hessian)) * -4 * 0.02**2, 1, rtol=0.02)


@pytest.mark.parametrize("alpha", [-1.0, 0.5, 2.0])
def test_a_truncated_power_law_of_any_exponent(alpha):
    x = np.rint(sample(300, alpha=alpha, x_min=1.5, x_max=20.5, continuous=True))

    def loss(a):
        return -np.log(((x - 0.5) ** (1 - a) - (x + 0.5) ** (1 - a)) / (1.5 ** (1 - a) - 20.5 ** (1 - a))).sum()

    fit = plsurr.fit(x, resolution=1, x_min=2, x_max=20)
    assert fit.alpha == pytest.approx(
        optimize.minimize_scalar(loss, bounds=(-3, 4), options={"xatol": 1e-8}).x, abs=1e-6
    )
    assert [2 * (loss(end) + fit.log_likelihood) for end in fit.profile_interval()] == pytest.approx(
        [stats.chi2.ppf(0.95, 1)] * 2
    )


@pytest.mark.parametrize(("step", "start"), [(0.1, 2.3), (0.5, -1.25), (0.01, -0.3)])
def test_the_b_value_is_its_closed_form(step, start):
    m = magnitudes(500, step, 1.2, start)
    fit = plsurr.fit(m, magnitudes=True, resolution=step, x_min=start)
    assert fit.b_value == pytest.approx(np.log1p(step / (m - start).mean()) / (step * np.log(10)), rel=1e-10)
    assert (fit.x_min, fit.n_tail, fit.ccdf(start).item()) == pytest.approx((start, 500, 1))
    assert fit.b_interval() == pytest.approx(
        fit.b_value + 1.96 * fit.standard_errors["alpha"] * np.array([-1, 1]), abs=0.005
    )
    assert plsurr.fit(m, magnitudes=True, x_min=start).b_value == pytest.approx(1 / (np.log(10) * (m - start).mean()))


@pytest.mark.parametrize(
    "counts",
    [[30, 20, 10, 940], [1, 2, 1, 10**5], [1000, 1000, 1000, 10**6], [10**6, 1000, 10, 1], [10**9, 1000, 10, 1]],
    ids=str,
)
def test_fits_when_one_bin_holds_nearly_everything(counts):
    edges = np.array([1, 2, 3, 4, np.inf])
    fits = {name: plsurr.fit(edges[:-1], upper=edges[1:], counts=counts, x_min=1, family=name) for name in FAMILIES}

    def loss(point):
        above = special.log_ndtr((point[0] - np.log(edges)) / np.exp(point[1]))
        return -(above[:-1] - above[0] + np.log1p(-np.exp(np.diff(above)))) @ counts

    with np.errstate(all="ignore"):
        best = min(optimize.minimize(loss, [mu, 0], method="Nelder-Mead").fun for mu in (-3, 5))
    assert fits["lognormal"].log_likelihood > max(-best, fits["power_law"].log_likelihood) - 1e-3
    assert (
        fits["cutoff_power_law"].log_likelihood
        > max(fits[name].log_likelihood for name in ("power_law", "exponential")) - 1e-3
    )


def test_distribution_functions_inside_bins_are_the_continuous_laws():
    fit = plsurr.fit([1, 5, 20], upper=[5, 20, np.inf], counts=[900, 140, 70], x_min=1)
    np.testing.assert_allclose([fit.ccdf([3, 200]), 1 - fit.cdf([3, 200])], [np.array([3, 200]) ** (1 - fit.alpha)] * 2)
    assert fit.pdf(3) == fit.pdf(1) == pytest.approx(fit.cdf(5))


def test_the_magnitude_of_completeness():
    m = magnitudes(100_000, start=0.5)
    seen = m[np.random.default_rng(1).random(len(m)) < 10 ** (3 * np.minimum(m - 1.5, 0))]
    fit = plsurr.fit(seen, magnitudes=True, resolution=0.1, n_bootstrap=20, rng=0)
    assert 1.5 <= fit.x_min_interval[0] <= fit.x_min <= 2
    assert fit.b_interval()[0] < 1 < fit.b_interval()[1]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("is_log", [False, True])
def test_fine_bins_approach_the_continuous_result(family, is_log):
    exact, errors = plsurr.fit(SIZES, family=family, x_min=1.5, continuous=True), []
    values, start = (np.log10(SIZES), np.log10(1.5)) if is_log else (SIZES, 1.5)
    for step in (1e-1, 1e-3, 1e-6):
        x = start + step * (np.floor((values - start) / step) + 0.5)
        fit = plsurr.fit(x, family=family, x_min=start + step / 2, resolution=step, magnitudes=is_log)
        errors.append(
            max(
                abs(fit.parameters[name] - exact.parameters[name]) / exact.standard_errors[name]
                for name in fit.parameters
            )
        )
    assert errors[0] > errors[1] > errors[2] < 1e-3
    assert fit.ks == pytest.approx(exact.ks, abs=1 / 400 + 1e-5)


def test_exact_magnitudes_are_the_continuous_test_of_their_sizes():
    m = np.log10(SIZES) - 2
    ours = plsurr.surrogate_test(m, magnitudes=True, n_surrogates=19, rng=0)
    theirs = plsurr.surrogate_test(10**m, continuous=True, n_surrogates=19, rng=0)
    assert ours.p_value.equals(theirs.p_value)
    assert 10**ours.x_min == pytest.approx(theirs.x_min.item())


@pytest.mark.parametrize("x_max", [None, 2.3])
def test_constrained_magnitudes_are_uniform_weak_compositions(x_max):
    members = [k for k in itertools.product(range(4 if x_max else 6), repeat=3) if sum(k) == 5]
    options = {"magnitudes": True, "resolution": 0.1, "x_min": 2, "x_max": x_max}
    drawn = plsurr.generate([2.3, 2.0, 2.2], plsurr.Constrained(transitions=50), n=2000, rng=0, **options)
    assert_uniform(np.rint(10 * drawn - 20).astype(int), members)


def test_markov_and_ordinal_surrogates_of_magnitudes_against_enumeration():
    k, options = (0, 3, 1, 6, 2), {"magnitudes": True, "resolution": 0.25, "x_min": 0, "rng": 0}
    every = [own for own in itertools.product(range(13), repeat=5) if sum(own) == 12]
    members = [own for own in every if patterns(own, 3) == patterns(k, 3)]
    drawn = plsurr.generate(np.divide(k, 4), plsurr.Ordinal(length=3, transitions=2000), n=40 * len(members), **options)
    assert_uniform((4 * drawn).astype(int), members)
    members = [
        own for own in every if own[0] < 4 and grams(np.floor_divide(own, 4), 2) == grams(np.floor_divide(k, 4), 2)
    ]
    drawn = plsurr.generate(np.divide(k, 4), plsurr.Markov(base=10, transitions=500), n=20 * len(members), **options)
    assert_uniform((4 * drawn).astype(int), members)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("form", RECORDED)
def test_surrogates_are_recorded_like_the_data(form, family):
    x, options, _ = RECORDED[form]
    fit = plsurr.fit(x, family=family, **options)
    drawn = plsurr.generate(x, "typical", n=100, family=family, rng=0, **options).ravel()
    points = np.unique(x)[:5]
    assert (
        stats.chisquare(
            [*((drawn.round(9) == own.round(9)).sum() for own in points), (drawn > points[-1] + 1e-9).sum()],
            len(drawn) * np.append(fit.pdf(points), 1 - fit.pdf(points).sum()),
        ).pvalue
        > SIGNIFICANCE
    )
    for row in plsurr.generate(x, "matched", n=3, family=family, rng=0, **options):
        upper = {"upper": EDGES[np.searchsorted(EDGES, row, "right")]} if form == "bins" else {}
        again = plsurr.fit(row, family=family, **options | upper).parameters
        assert all(abs(again[name] - fit.parameters[name]) < 0.25 * fit.standard_errors[name] for name in again)
        assert (np.sort(row) != np.sort(x)).any()


def test_the_size_in_a_study():
    law = {"kind": "power_law", "alpha": 2.0, "continuous": True}
    recordings = [{"resolution": 2}, {"magnitudes": True, "resolution": 0.1}, {"edges": [1, 2, 3, 10, 50]}]
    study = plsurr.run(
        {"distributions": {**law, "tested_as": recordings}, "N": 200, "methods": "matched", "replicates": 600}
    )
    assert_rate(study.rejection_rate, 600)


def test_predictions_are_of_the_exact_value():
    fine = np.rint(SIZES * 1e4) / 1e4
    exact = plsurr.predict(SIZES, x_min=1.5, continuous=True, threshold=1e4)
    rounded = plsurr.predict(fine, x_min=1.5, resolution=1e-4, threshold=1e4)
    logs = plsurr.predict(np.log10(SIZES), x_min=np.log10(1.5), magnitudes=True, threshold=4)
    np.testing.assert_allclose([rounded.quantiles, 10**logs.quantiles], [exact.quantiles] * 2, rtol=1e-3)
    np.testing.assert_allclose(
        [rounded.exceedance_probability, logs.exceedance_probability], exact.exceedance_probability, rtol=1e-3
    )
    x, options, _ = RECORDED["bins"]
    with pytest.warns(plsurr.PlsurrWarning, match="largest value is unknown"):
        assert plsurr.predict(x, upper=options["upper"], n_bootstrap=10, rng=0).quantiles.min() > 60


@given(
    st.lists(st.integers(0, 3) | st.integers(0, 400), min_size=5, max_size=5).filter(any), st.sampled_from([None, 1e6])
)
def test_any_counts_have_a_fit_and_surrogates(counts, x_max):
    edges = np.array([1, 2, 2.5, 10, 1000, x_max or np.inf])
    for family in FAMILIES:
        options = {"upper": edges[1:], "counts": counts, "family": family, "x_min": 1, "x_max": x_max}
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            fit = plsurr.fit(edges[:-1], **options)
            assert np.isin(plsurr.generate(edges[:-1], plsurr.Matched(tolerance=0.5), rng=0, **options), edges).all()
        shares = fit.pdf(edges[:-1])
        assert shares.sum() == pytest.approx(1, abs=1e-6)
        assert special.xlogy(counts, shares).sum() == pytest.approx(fit.log_likelihood, abs=0.02)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([2.0, 2.1, 2.25, 2.3], {"resolution": 0.1}, r"x\[2\] = 2.25 is not a multiple of the resolution 0.1"),
        ([2.0, 2.1, 2.3], {"resolution": 0.1, "x_min": 2.05}, "such as 2.0 or 2.1"),
        ([2.0, 2.1, 2.3], {"resolution": 0}, "resolution must be"),
        ([2.0, 2.1, 2.3], {"resolution": 0.1, "methods": "constrained"}, "use `methods='matched'`"),
        ([1, 4, 9], {"upper": [5, 9, 20]}, "from 1 to 5 and from 4 to 9 overlap"),
        ([1, 5, 9], {"upper": [5, np.inf, 20]}, "overlap"),
        ([1, 5, 9], {"upper": [5, 5, 20]}, "not above its bin's lower edge"),
        ([1, 5], {"upper": [5, np.inf], "counts": [9, 2], "x_min": 1}, "too few bins to test"),
        ([1, 5, 9], {"upper": [5, 9, np.inf], "x_min": 1, "family": "lognormal"}, "too few bins to test"),
        ([1, 5, 9], {"upper": [5, 9, np.inf], "x_min": 9}, "too few bins to fit"),
        ([1, 5, 9], {"upper": [5, 9, np.inf], "x_min": 4}, "must be an edge"),
        ([1, 5, 9], {"upper": [5, 9, 12], "resolution": 1}, "either `resolution=` or `upper=`"),
        ([2, 3000], {"magnitudes": True}, "too large for a magnitude"),
        ([-0.5, 2.3], {"continuous": True}, "magnitudes=True"),
    ],
)
def test_bad_input(x, options, message):
    with pytest.raises(plsurr.InputError, match=message):
        plsurr.surrogate_test(x, **{"methods": "matched", **options})


PARETO = sample(2000, alpha=2.2, x_min=20, continuous=True)
HEAPED = np.where(np.arange(2000) % 3, np.rint(PARETO), 10 * np.rint(PARETO / 10))


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (PARETO.round(1), {"continuous": True}, "resolution=0.1"),
        (5 * np.rint(PARETO / 5), {}, "resolution=5"),
        (HEAPED, {}, "heaped.*multiples of 10"),
        (magnitudes(2000), {"continuous": True}, "magnitudes=True"),
        (np.log10(PARETO), {"continuous": True, "x_min": np.log10(20)}, "magnitudes=True"),
        (magnitudes(2000), {"magnitudes": True}, "resolution=0.1"),
        (magnitudes(2000), {"magnitudes": True, "resolution": 0.01}, "too fine.*resolution=0.1"),
        (10 ** magnitudes(2000), {"continuous": True}, "`magnitudes=True` and `resolution=0.1`"),
    ],
)
def test_coarse_data_are_pointed_to_their_option(x, options, message):
    with pytest.warns(plsurr.PlsurrWarning, match=message):
        plsurr.fit(x, **options)


@pytest.mark.parametrize(
    ("alpha", "x_min", "continuous"),
    [(1.5, 1, False), (2.5, 1000, False), (30, 100, False), (6, 1, True), (2, 1, True)],
)
def test_exact_data_get_no_such_warning(alpha, x_min, continuous):
    with warnings.catch_warnings(action="error"):
        for x in sample(3000, n=10, alpha=alpha, x_min=x_min, continuous=continuous):
            plsurr.fit(x, x_min=x_min, continuous=continuous)
