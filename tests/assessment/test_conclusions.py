"""A conclusion is drawn where the data show it, and withheld where they do not."""

import re

import numpy as np
import pytest
from scipy import integrate, optimize, signal, special, stats

import plsurr
from plsurr.assessment.lognormal_top import rules_out_lognormal
from plsurr.base.batch import HistogramBatch
from plsurr.fitting.broken_power_law import knee_gain
from plsurr.fitting.series import Series
from plsurr.inference.cut_offs import CutOff
from plsurr.inference.scanning import RangeTest
from tests.helpers import ROOT, assert_rate, borel, warnings_of

QUICK = {"n_surrogates": 39, "n_bootstrap": 0, "rng": 0}
KNOWN = {"continuous": True, "x_min": 1}
LOGNORMAL = plsurr.FAMILIES.resolve("lognormal")


def case(name):
    return np.loadtxt(ROOT / "tests/data/cases" / name)


def broken(shares, lower, upper):
    """The second exponent holds for the top 5%."""
    return np.maximum(shares, 0.05) ** (-1 / (lower - 1)) * np.minimum(shares / 0.05, 1) ** (-1 / (upper - 1))


def is_ruled_out(x, **options):
    fit = plsurr.fit(x, **options)
    return rules_out_lognormal(RangeTest(HistogramBatch([fit.tail], fit.support), 1, False), LOGNORMAL)


def test_the_test_of_a_lognormal_top_against_scipy():
    def height(logs, start):
        def loss(sigma):
            return -(stats.norm.logpdf(start + logs / sigma) - np.log(sigma) - stats.norm.logsf(start)).sum()

        return -optimize.minimize_scalar(loss, bounds=(0.1, 200)).fun

    found, top = [], stats.norm.isf(0.01)
    for logs in np.random.default_rng(0).exponential(0.7, (20, 300)):
        best = max(-len(logs) * (np.log(logs.mean()) + 1), *(height(logs, own) for own in np.linspace(top, 15, 25)))
        found.append(is_ruled_out(np.exp(logs), **KNOWN))
        assert found[-1] == (best - height(logs, top) > 1.6) or abs(best - height(logs, top) - 1.6) < 0.02
    assert 0 < sum(found) < len(found)


@pytest.mark.parametrize("is_whole", [False, True])
def test_the_top_of_a_lognormal_is_seldom_ruled_out(is_whole):
    law = stats.lognorm(2, scale=19.5 / stats.lognorm(2).isf(0.01))
    rows = law.isf(0.01 * np.random.default_rng(0).random((60, 1000)))
    options = {"x_min": 20} if is_whole else {"x_min": 19.5, "continuous": True}
    assert sum(is_ruled_out(x.round() if is_whole else x, **options) for x in rows) <= 8


def test_a_power_law_tail_is_favoured_only_with_evidence():
    assert plsurr.assess(case("lognormal_top.txt"), continuous=True, **QUICK).favoured == "undecided"
    found = plsurr.assess(stats.pareto(1.5).ppf(np.arange(0.5, 2000) / 2000), **KNOWN, **QUICK)
    assert found.favoured == "power-law tail" and "top 1% or more of a log-normal law is ruled out" in found.conclusion
    assert "could well have missed" not in found.conclusion


@pytest.mark.parametrize("name", ["bump.txt", "gaps.txt"])
def test_a_gross_misfit_is_rejected_in_a_dependent_series(name):
    found = plsurr.assess(case(name), continuous=name == "bump.txt", x_min=1, **QUICK)
    assert found.verdict == "rejected" and found.fit.dependence and found.to_quote.startswith("Quote neither")
    assert not found.reach["power_law"] < 3


@pytest.mark.parametrize("rho", [0.5, 0.9, 0.99])
def test_a_true_law_has_no_gross_departure(rho):
    noise = np.random.default_rng(0).normal(size=(40, 5000))
    rows = special.ndtr(signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], noise)[:, 1000:]) ** (-1 / 1.5)
    assert sum(Series(x, plsurr.fit(x, **KNOWN).law).has_gross_departure for x in rows) <= 2


def test_the_interval_below_a_cut_off_covers_the_exponent_of_avalanches():
    found = [own for seed in range(60) if (own := CutOff.of(plsurr.fit(borel(0.95, 2000, seed)), lambda _: None))]
    assert len(found) > 40 and 400 < np.median([own.at for own in found]) < 1600  # it is 1 / (m - 1 - log m) = 773
    assert_rate(np.mean([not own.alpha_interval[0] < 1.5 < own.alpha_interval[1] for own in found]), len(found), 0.05)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.zipf(1.7, 2000),
        lambda rng: np.ceil(rng.lognormal(0, 2, 2000)),
        lambda rng: np.floor(1 + rng.pareto(1.3, 800)),
        lambda rng: np.ceil(1e6 * rng.exponential(size=2000)),
        lambda rng: np.ceil(1e6 * np.abs(rng.standard_t(3, 1000))),
        lambda rng: np.ceil(1e6 * rng.weibull(0.4, 1000)),
        lambda rng: np.ceil(1e6 * broken(rng.random(1000), 2, 3)),
    ],
    ids=["power law", "log-normal", "floored", "exponential", "Student t", "Weibull", "broken"],
)
def test_other_laws_seldom_have_a_cut_off(draw):
    assert sum(bool(CutOff.of(plsurr.fit(draw(np.random.default_rng(seed))), lambda _: None)) for seed in range(50)) < 8


def test_an_assessment_gives_the_exponent_below_a_cut_off():
    found = plsurr.assess(x := borel(0.95, 20_000, 0), **QUICK)
    low, high = found.cut_off_alpha_interval
    x_min, x_max = map(
        int, re.search(r"\) from (\d+) to (\d+)\. Quote this one", " ".join(repr(found).split())).groups()
    )
    assert found.cut_off_alpha == plsurr.fit(x, x_min=x_min, x_max=x_max).alpha == pytest.approx(1.5, abs=0.05)
    assert found.to_dataset().cut_off_alpha_low == low < found.cut_off_alpha < high
    assert np.isnan(plsurr.assess(case("floored.txt"), **QUICK).cut_off_alpha)


@pytest.mark.parametrize("x_min", ["fit", 1])
def test_the_smallest_values_do_not_bias_the_exponent_below_a_cut_off(x_min):
    """The times at which a random walk first returns have the exponent 1.5, but only after the first few."""
    times, rng = np.arange(1, 2001), np.random.default_rng(0)
    chances = special.binom(0.5, times) * (-1.0) ** (times + 1)
    rows = rng.multinomial(200_000, chances / chances.sum(), 20)
    found = [CutOff.of(plsurr.fit(times, counts=counts, x_min=x_min), lambda _: None) for counts in rows]
    assert sum(bool(own) and own.alpha_interval[0] < 1.5 < own.alpha_interval[1] for own in found) >= 15


def test_a_forecast_with_a_cut_off_against_a_plain_integral():
    x = 1 + np.random.default_rng(0).gamma(0.5, 30, 50)
    alphas, rates = np.meshgrid(np.linspace(-1, 2.5, 70), np.linspace(0.001, 0.2, 140))

    def mass(start):
        logs = np.linspace(np.log(start), 11, 400)[:, np.newaxis, np.newaxis]
        return integrate.simpson(np.exp((1 - alphas) * logs - rates * np.exp(logs)), x=logs[:, 0, 0], axis=0)

    heights = -alphas * np.log(x).sum() - rates * x.sum() - len(x) * np.log(mass(1))
    expected = np.average(1 - (1 - mass(150) / mass(1)) ** 50, weights=np.exp(heights - heights.max()))
    found = plsurr.predict(x, **KNOWN, family="cutoff_power_law", threshold=150)
    assert found.exceedance_probability == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    "recorded",
    [lambda x: {"x": x}, lambda x: {"x": np.log10(x).round(1), "magnitudes": True, "resolution": 0.1}],
    ids=["whole", "magnitudes"],
)
def test_a_forecast_of_avalanches_needs_the_cut_off_and_says_so(recorded):
    question = recorded(borel(0.95, 4000, 0))
    assert "too_heavy_forecast" in warnings_of(plsurr.predict, **question, n_bootstrap=5, rng=0)
    median = plsurr.predict(**question, family="cutoff_power_law").quantiles.sel(probability=0.5).item()
    maxima = borel(0.95, (99, 4000), 1).max(axis=1)
    assert 0.5 < (10**median if "magnitudes" in question else median) / np.median(maxima) < 2


def test_a_forecast_says_if_no_cut_off_is_seen():
    x = stats.pareto(1.5).ppf(np.arange(0.5, 500) / 500)
    assert warnings_of(plsurr.predict, x, **KNOWN, family="cutoff_power_law") == ["unseen_cut_off"]
    assert warnings_of(plsurr.predict, x, **KNOWN) == []
    with pytest.raises(plsurr.InputError, match="Censoring"):
        plsurr.predict(x, **KNOWN, family="cutoff_power_law", censored_at=20)


def test_a_forecast_says_if_the_largest_values_do_not_suit_its_law():
    shares = np.arange(0.5, 500) / 500
    x = stats.pareto(1.5).ppf(shares)
    assert warnings_of(plsurr.predict, [*x, 1e4], **KNOWN) == ["too_light_forecast"]
    assert warnings_of(plsurr.predict, x[:-4], **KNOWN) == ["too_heavy_forecast"]
    shifted = {"family": "shifted_power_law", **KNOWN}
    assert warnings_of(plsurr.predict, x, **shifted) == []
    assert warnings_of(plsurr.predict, x[:-12], **shifted) == ["too_heavy_forecast"]
    assert warnings_of(plsurr.predict, broken(np.arange(0.5, 2000) / 2000, 3, 2), **shifted) == ["too_light_forecast"]
    lognormal = stats.lognorm(2).isf(shares / 2)
    assert warnings_of(plsurr.predict, lognormal, **KNOWN, family="cutoff_power_law") == ["unseen_cut_off"]


def test_a_forecast_with_a_cut_off_doubts_a_knee_and_a_horizon_past_an_abrupt_end():
    shares, options = np.random.default_rng(0).permutation(np.arange(0.5, 2000) / 2000), {"family": "cutoff_power_law"}
    pure, stopped = shares**-2, stats.truncpareto(0.5, 1000).ppf(shares)
    knee = np.minimum(pure, 3000 * (pure / 3000) ** 0.2)  # the exponent goes from 1.5 to 3.5
    assert CutOff.of(plsurr.fit(knee, **KNOWN), lambda _: None).may_be_knee
    assert warnings_of(plsurr.predict, knee, **KNOWN, **options) == ["unseen_cut_off"]
    assert warnings_of(plsurr.predict, stopped, **KNOWN, **options) == []
    assert warnings_of(plsurr.predict, stopped, **KNOWN, **options, horizon=20_000) == ["abrupt_end"]


def test_no_exponent_is_advised_if_a_cut_off_explains_the_bend_as_well():
    shares = np.random.default_rng(0).permutation(np.arange(0.5, 100) / 100)
    law = stats.invgauss(7)  # from 10 up, its density is nearly x^-1.5 exp(-x / 100)
    found = plsurr.assess(law.isf(shares * law.sf(10)) / 10, **KNOWN, **QUICK)
    assert found.tail.is_bent and found.to_quote.code == "quote_may_end" and found.is_quoting_advised is False
    assert "bend towards" not in found.conclusion and "in the limit" not in found.methods


def test_no_exponent_comes_from_a_fit_at_its_limit():
    found = plsurr.assess(case("rounded20.txt"), **KNOWN, **QUICK)
    assert np.isnan(found.limit_alpha) and found.favoured == "undecided" and "quote" not in repr(found).lower()


def test_no_exponent_is_advised_that_the_largest_values_contradict():
    x = broken(np.arange(0.5, 1000) / 1000, 3, 2)
    assert plsurr.assess(x, **KNOWN, **QUICK).to_quote.startswith("Quote neither")


@pytest.mark.parametrize(
    ("recorded", "options"),
    [
        (lambda x: x, KNOWN),
        (lambda x: np.floor(x), {"x_min": 1}),
        (lambda x: np.log10(x).round(1), {"magnitudes": True, "resolution": 0.1, "x_min": 0.1}),
    ],
    ids=["continuous", "whole", "magnitudes"],
)
def test_the_gain_of_a_knee_is_that_of_a_censored_fit_and_a_fit_to_the_rest(recorded, options):
    x = recorded(broken(np.random.default_rng(0).random(400), 1.6, 3))
    fit = plsurr.fit(x, **options)
    tail = np.sort(x[x >= options["x_min"]])[::-1]
    knees = {tail[tail > tail[int(len(tail) * 0.5 ** (step / 2))]].min() for step in range(1, 11)}
    knees |= set(np.unique(tail)[1:-1]) if "continuous" not in options else set()
    gains = [
        plsurr.fit(x, **options, censored_at=knee).log_likelihood
        + plsurr.fit(x, **options | {"x_min": knee}).log_likelihood
        - fit.log_likelihood
        for knee in sorted(knees)[:60]
    ]
    assert min(abs(np.array(gains) - knee_gain(fit))) < 1e-4 and knee_gain(fit) > 0.7 * max(gains) > 3


def test_a_broken_power_law_is_not_called_lighter_but_a_lognormal_one_is():
    shares = np.arange(0.5, 1000) / 1000
    found = plsurr.assess(broken(shares, 2, 3), **KNOWN, **QUICK)
    assert found.tail.ratio < -1.65 and found.favoured == "undecided" and "a broken power law fitted" in found.methods
    wide = plsurr.assess(broken(shares, 1.4, 2.5), **KNOWN, **QUICK)
    assert wide.favoured == "undecided" and "or a steeper power law" in wide.answer
    assert wide.cut_off_alpha == pytest.approx(1.4, abs=0.05)
    assert plsurr.assess(stats.lognorm(2).isf(shares / 2), **KNOWN, **QUICK).favoured == "lighter tail"


def test_an_abrupt_end_is_not_taken_for_a_knee():
    samples = stats.truncpareto(1, 100).rvs((200, 1000), random_state=np.random.default_rng(0))
    found = [CutOff.of(plsurr.fit(x, continuous=True), lambda _: None) for x in samples]
    assert sum(own is not None and not own.may_be_knee for own in found) >= 108  # about 127, give or take 7


def test_magnitudes_get_advice_to_quote_only_in_their_order():
    magnitudes = stats.expon(1.95, 1 / np.log(10)).ppf(np.arange(0.5, 1000) / 1000).round(1)
    options = {"magnitudes": True, "resolution": 0.1, "x_min": 2, "dependent": False, **QUICK}
    in_sorted_order = plsurr.assess(magnitudes, **options)
    assert "aftershocks" in in_sorted_order.to_quote and in_sorted_order.is_quoting_advised is None
    assert plsurr.assess(np.random.default_rng(0).permutation(magnitudes), **options).to_quote.startswith("Quote it")


def test_sorted_magnitudes_get_no_advice_to_quote_below_a_cut_off():
    magnitudes = np.log10(stats.truncpareto(1, 100).ppf(np.arange(0.5, 5000) / 5000)).round(1)
    found = plsurr.assess(magnitudes, magnitudes=True, resolution=0.1, x_min=0.1, dependent=False, **QUICK)
    assert found.to_quote.code == "quote_unordered" and re.search(r"near magnitude 2 .* gave b = [01]\.", found.methods)


def test_a_report_gives_the_power_law_one_share():
    found = plsurr.assess(plsurr.datasets.load("terrorism"), **QUICK)
    assert "A power law fits the top 6%" in repr(found) and not re.search(r"Power law: |6\.01%", repr(found))
    assert "(the top" not in found.methods


@pytest.mark.parametrize("x", [[1, 1, 1, 2], [1, 2, 3, 4, 5, 6, 7, 8], [5] * 30 + [6] * 3, [1.5, 2.5], [2.0, 2.0, 2.0]])
def test_no_report_has_a_bare_inf(x):
    x_min = min(x) if len(set(x)) == 1 else "fit"
    found = plsurr.assess(x, continuous=isinstance(x[0], float), x_min=x_min, **QUICK | {"n_bootstrap": 20})
    assert not re.search(r"\b(inf|nan)\b", repr(found) + repr(found.fit))


def test_absolute_returns_are_not_taken_for_logarithms():
    rng = np.random.default_rng(0)
    assert "logarithms" not in warnings_of(plsurr.fit, np.abs(rng.standard_t(8, 3000)).clip(max=9), continuous=True)
    assert "logarithms" in warnings_of(plsurr.fit, 2 + rng.exponential(0.43, 3000), continuous=True)


def test_the_flat_body_of_a_lognormal_law_is_not_said_to_be_ruled_out():
    law = stats.lognorm(5, scale=np.exp(12))
    for seed in range(6):
        x = law.ppf(np.random.default_rng(seed).uniform(*law.cdf([1, 100]), 1800))
        found = plsurr.assess(x, **KNOWN, x_max=100, dependent=False, **QUICK)
        assert found.alpha < 1 and not found.tail.is_lognormal_ruled_out
        assert not found.to_quote.startswith(("Quote it", "Quote this")) or found.limit_alpha > 1


def test_advice_against_an_exponent_reaches_the_dataset_and_the_methods_paragraph():
    shares = np.arange(0.5, 1000) / 1000
    against, in_favour = (plsurr.assess(broken(shares, 3, upper), **KNOWN, **QUICK) for upper in (2, 3))
    assert against.to_dataset().to_quote.item().startswith("Quote neither") and "in the limit" not in against.methods
    assert (against.is_quoting_advised, in_favour.is_quoting_advised) == (False, True)
    assert in_favour.to_dataset().to_quote.item().startswith("Quote it") and "in the limit" in in_favour.methods


def test_the_methods_paragraph_of_b_positive_says_that_rises_were_fitted():
    magnitudes = (2 + np.random.default_rng(0).exponential(0.43, 1000)).round(1)
    rises = plsurr.fit(magnitudes, magnitudes=True, resolution=0.1, b_positive=0.3)
    assert plsurr.assess(rises, **QUICK).methods.startswith("The values are the rises of at least 0.3")
