"""Cut-offs that differ must not pass for exponents that do, nor the reverse."""

import itertools
import re

import numpy as np
import pytest
from scipy import optimize, stats

import plsurr
from plsurr.comparison.differences import ProfileLikelihood, likelihood_p_value
from plsurr.inference.cut_offs import CutOff
from tests.helpers import borel, warnings_of

KNOWN, QUICK = {"continuous": True, "x_min": 1}, {"n_surrogates": 99, "rng": 0}
SIZES = np.arange(1, 100_000)


def typical(n, alpha, cut_off):
    """The quantiles of a discrete power law with an exponential cut-off, as counts."""
    chances = np.cumsum(SIZES**-alpha * np.exp(-SIZES / cut_off))
    x, counts = np.unique(1 + np.searchsorted(chances / chances[-1], np.arange(0.5, n) / n), return_counts=True)
    return {"x": x, "counts": counts}


def test_groups_that_differ_only_in_their_cut_offs():
    pairs = [[borel(0.95, 3000, seed), borel(0.99, 3000, seed + 100)] for seed in range(20)]
    found = [plsurr.compare(pair, n_surrogates=99, rng=0) for pair in pairs]
    assert sum(own.conclusion.startswith("Only the cut-offs seem to differ") for own in found) >= 12
    assert sum(own.below_cut_off_p_value < 0.1 for own in found) <= 7
    steeper = np.random.default_rng(0).zipf(1.9, 3000)
    other = plsurr.compare([borel(0.95, 20_000, 0), steeper], n_surrogates=99, rng=0)
    assert other.below_cut_off_p_value < 0.01 and other.conclusion.startswith("The exponents differ")
    assert plsurr.compare([steeper[:1500], steeper[1500:]], n_surrogates=99, rng=0).below_cut_off_p_value.isnull()


def test_groups_are_compared_below_an_early_end_that_is_no_clear_cut_off():
    rows = (borel(0.95, 2000, seed) for seed in range(200))
    unclear = itertools.islice((x for x in rows if not CutOff.of(plsurr.fit(x), lambda _: None)), 10)
    found = [plsurr.compare([x, borel(0.99, 20_000, 0)], n_surrogates=99, rng=0) for x in unclear]
    assert sum(own.below_cut_off_p_value >= 0.1 for own in found) >= 6


def test_a_difference_is_doubted_if_a_group_ends_early():
    x = stats.pareto(1).ppf(np.arange(0.5, 1000) / 1000)
    options = {"n_surrogates": 99, "rng": 0, **KNOWN}
    assert "ends_early" in warnings_of(plsurr.compare, [x, x[x < 8]], **options)
    assert warnings_of(plsurr.compare, [x, x**0.7], **options) == []


def test_no_difference_or_trend_is_claimed_from_cut_offs_with_no_range_below_them():
    groups = [typical(30_000, 3.0, cut_off) for cut_off in (8, 20, 100)]
    with pytest.warns(plsurr.PlsurrWarning, match="only in where they end"):
        found = plsurr.compare(groups, covariate=[1, 2, 3], x_min=1, **QUICK)
    assert found.p_value < 0.1 and found.limit_p_value < 0.1 and found.below_cut_off_p_value.isnull()
    assert found.conclusion.startswith("The whole tails are unlike") and "they differ" not in found.conclusion
    assert "Along the covariate" not in found.conclusion and "slope" not in found.methods


def test_a_bend_that_a_shift_explains_leaves_the_verdict():
    groups = [stats.lomax(rate).ppf(np.arange(0.5, 5000) / 5000) for rate in (1.2, 2)]
    with pytest.warns(plsurr.PlsurrWarning, match="only in where they end"):
        found = plsurr.compare([x[x >= 1] for x in groups], **KNOWN, **QUICK)
    assert found.conclusion.startswith("The exponents differ") and "In the limit they differ" in found.conclusion


def test_a_difference_below_the_cut_offs_names_the_groups_and_their_exponents():
    laws = {"near": (1.5, 300), "steep": (1.9, 10_000), "far": (1.5, 10_000)}
    found = plsurr.compare({name: typical(20_000, *law) for name, law in laws.items()}, x_min=1, **QUICK)
    pair = re.findall(r"(\S+) \(95%: (\S+) to (\S+)\) for '(\w+)'", found.conclusion)
    assert len(pair) == 2 and pair[0][-1] == "steep"
    for value, low, high, name in pair:
        assert float(low) < laws[name][0] < float(high) and float(value) == pytest.approx(laws[name][0], abs=0.025)


def test_a_test_that_could_miss_any_difference_does_not_blame_the_cut_offs():
    groups = [typical(3000, 1.5, cut_off) for cut_off in (300, 10_000)]
    assert plsurr.compare(groups, x_min=1, **QUICK).conclusion.startswith("Only the cut-offs seem to differ")
    found = plsurr.compare([*groups, typical(25, 1.5, 1000)], x_min=1, **QUICK)
    assert found.below_cut_off_p_value > 0.1 and found.conclusion.startswith("The whole tails are unlike")


def test_the_allowance_for_a_bias_against_the_closed_form():
    n, rates, biases = 1000, np.array([1.3, 1.0]), np.array([0.1, 0.05])
    fits = [plsurr.fit(stats.pareto(rate).ppf(np.arange(0.5, n) / n), **KNOWN) for rate in rates]
    fitted = np.array([fit.alpha - 1 for fit in fits])

    def deviance(trial):
        ratios = (trial[0] + trial[1:]) / fitted
        return 2 * n * (ratios - 1 - np.log(ratios)).sum()

    least = optimize.minimize(deviance, [1, 0, 0], bounds=[(0.5, 2), *((0, bias) for bias in biases)]).fun
    profiles = list(map(ProfileLikelihood, fits, biases))
    assert likelihood_p_value(profiles) == pytest.approx(stats.chi2(1).sf(least), rel=1e-3)


def test_with_many_values_the_bias_below_a_cut_off_is_no_difference():
    found = plsurr.compare([typical(10**6, 1.5, cut_off) for cut_off in (1000, 10_000)], x_min=1, **QUICK)
    assert found.below_cut_off_p_value > 0.5 and found.conclusion.startswith("Only the cut-offs seem to differ")


def test_equal_cut_offs_are_not_said_to_differ():
    found = plsurr.compare([typical(3000, alpha, 200) for alpha in (1.5, 1.6)], x_min=1, **QUICK)
    assert found.p_value < 0.1 < found.below_cut_off_p_value and found.conclusion.startswith("The whole tails are unl")
    assert float(found.conclusion.partition("one of up to ")[2].split()[0].rstrip(".")) > 0.1


def test_a_difference_that_the_cut_offs_cancel_leads_the_conclusion():
    found = plsurr.compare([typical(60_000, 1.4, 1000), typical(60_000, 1.474, 20_000)], x_min=1, **QUICK)
    assert found.below_cut_off_p_value < 0.1 < found.p_value and found.conclusion.startswith("The exponents differ bel")


def test_the_range_starts_above_the_body_of_a_group_that_has_no_cut_off():
    x, counts = np.unique(stats.pareto(0.5).ppf(np.arange(0.5, 3000) / 3000).round(), return_counts=True)
    counts = np.ceil(counts * np.minimum(1, x / 10)).astype(int)  # some values below 10 are missed
    found = plsurr.compare([typical(20_000, 1.5, 10_000), {"x": x, "counts": counts}], **QUICK)
    assert found.below_cut_off_p_value > 0.1


def test_a_cut_off_that_moves_is_no_trend():
    groups = [typical(2000, 1.5, cut_off) for cut_off in (200, 600, 2000, 6000)]
    found = plsurr.compare(groups, covariate=[1, 2, 3, 4], x_min=1, **QUICK)
    assert found.slope_p_value < 0.1 and "there is a trend" not in found.conclusion and "slope" not in found.methods
    x = np.concatenate([np.random.default_rng(0).permutation(np.repeat(*group.values())) for group in groups[::3]])
    series = {"along": np.arange(len(x)), "x_min": 1, "dependent": False, **QUICK}
    assert "cut-off may be what moves" in plsurr.compare(x, **series).conclusion
    assert "cut-off" not in plsurr.compare(np.random.default_rng(0).zipf(np.repeat([2, 3], 2000)), **series).conclusion


@pytest.mark.parametrize(
    "recording", [{"weights": np.linspace(1, 2, 500)}, {"censored_at": 10}], ids=["weights", "cap"]
)
def test_a_difference_says_if_cut_offs_could_not_be_looked_for(recording):
    x = np.random.default_rng(0).permutation(stats.pareto(1).ppf(np.arange(0.5, 500) / 500))
    unlike, alike = ([{"x": own, **recording} for own in (x, other)] for other in (x**0.7, x))
    assert "not looked for" in plsurr.compare(unlike, **KNOWN, rng=0).conclusion
    assert "not looked for" not in plsurr.compare(alike, **KNOWN, rng=0).conclusion


def test_a_difference_says_if_the_bins_are_too_few_to_show_a_cut_off():
    lower = 10.0 ** np.arange(4)
    groups = [{"x": lower, "upper": 10 * lower, "counts": row} for row in ([2220, 620, 155, 5], [2080, 650, 200, 70])]
    assert "not looked for" in plsurr.compare(groups, **KNOWN, **QUICK).conclusion


def test_magnitudes_are_compared_alike_wherever_their_zero_lies():
    sizes = [stats.truncpareto(0.5, end).ppf(np.arange(0.5, 3000) / 3000) for end in (300, 3000)]
    options = {"magnitudes": True, "resolution": 0.1, "dependent": False, **QUICK}

    def below(zero):
        found = plsurr.compare([(np.log10(x).round(1) - zero).round(1) for x in sizes], **options)
        return found.below_cut_off_p_value.item(), float(re.search(r" to (\S+) \(p", found.conclusion)[1])

    p_value, top = below(0)
    assert below(top) == pytest.approx((p_value, 0), abs=1e-3)
