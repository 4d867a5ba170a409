import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import plsurr
from plsurr.base import streams
from plsurr.inference.pipeline import Measurements, p_values, value_key
from plsurr.inference.ties import tie_range
from plsurr.statistics.combined import Combined
from tests.helpers import sample

X = sample(1000, alpha=2.5)
NARROW = sample(300, alpha=2.5, x_min=100, x_max=199)


@pytest.mark.parametrize("statistics", ["combined", ["ks", "max"], "mean"], ids=str)
def test_no_verdict_when_surrogates_only_reorder(statistics):
    with pytest.warns(plsurr.PlsurrWarning, match="only reorder the data .no value reaches 2 x_min"):
        result = plsurr.surrogate_test(NARROW, statistics=statistics, x_min=100, n_surrogates=19, rng=0)
    assert result.changed_fraction > 0.9
    assert (result.replaced_fraction, result.verdict, result.combined_p_value_high) == (0, "inconclusive", 1)
    assert "no verdict" in result.conclusion.item()
    assert "rejected" not in result.conclusion.item()


def test_little_change_is_warned_of_and_a_long_sequence_is_not():
    with pytest.warns(plsurr.PlsurrWarning, match="differ from the data in only [12].* of 301 values"):
        plsurr.surrogate_test([*NARROW, 250], x_min=100, n_surrogates=19, rng=0)
    result = plsurr.surrogate_test(sample(200_000, alpha=2.5), statistics="ks", x_min=1, n_surrogates=9, rng=0)
    assert result.replaced_fraction < 0.01
    assert "no power" not in result.conclusion.item()


@pytest.mark.parametrize("method", ["constrained", "typical", "shuffle"])
def test_replaced_fraction_is_the_distance_between_histograms(method):
    drawn = plsurr.generate(X, method, n=5, x_min=1, rng=0)
    distances = [np.abs(np.bincount(X, minlength=10**6) - np.bincount(row, minlength=10**6)).sum() / 2 for row in drawn]
    result = plsurr.surrogate_test(X, method, x_min=1, n_surrogates=5, rng=0)
    assert result.replaced_fraction.item() == pytest.approx(np.mean(distances) / len(X))


def test_an_outlier_is_flagged_and_then_found():
    with pytest.warns(plsurr.PlsurrWarning, match="other extreme.*heavier tail or an outlier"):
        result = plsurr.surrogate_test([*X, 10**6], statistics=["mean", "max"], x_min=1, n_surrogates=99, rng=0)
    assert result.verdict == "inconclusive"
    assert result.other_extreme.all()
    assert "looks only for a lighter tail (mean, max)" in result.conclusion.item()
    assert "100% of the 1,001 values, and spans 6 decades" in result.conclusion.item()
    both = {"kind": "max", "tail": "two-sided"}
    result = plsurr.surrogate_test([*X, 10**6], statistics=both, x_min=1, n_surrogates=99, rng=0)
    assert (result.verdict, result.other_extreme) == ("rejected", False)
    assert "point to a heavier tail or an outlier (max(tail=two-sided))" in result.conclusion.item()


def test_a_prime_outlier_that_no_surrogate_can_dissolve_is_flagged_too():
    with pytest.warns(plsurr.PlsurrWarning, match="1000003, looks like an outlier"):
        result = plsurr.surrogate_test([*X, 1_000_003], x_min=1, n_surrogates=99, rng=0)
    assert result.verdict != "not rejected"
    assert result.other_extreme.sel(statistic="max")


def test_too_few_surrogates_give_no_verdict():
    with pytest.warns(plsurr.PlsurrWarning, match="cannot reject"):
        assert plsurr.surrogate_test(X, x_min=1, n_surrogates=49, level=0.01, rng=0).verdict == "inconclusive"


def test_a_light_tail_is_named_with_the_tails_extent():
    x = sample(2000, kind="lognormal", mu=2, sigma=0.7)
    result = plsurr.surrogate_test(x, x_min=5, n_surrogates=99, rng=0)
    assert "a lighter tail (mean, variance, max)" in result.conclusion.item()
    assert (result.verdict, result.tail_share) == ("rejected", (x >= 5).mean())
    assert result.tail_decades == pytest.approx(np.log10(x.max() / 5))


def test_the_maximum_of_terrorism_rests_on_a_tie_break():
    with pytest.warns(plsurr.PlsurrWarning, match="level 0.1 rests on a random tie-break for max"):
        result = plsurr.surrogate_test(plsurr.datasets.load("terrorism"), statistics="max", x_min=12, rng=0)
    assert result.p_value_low == 0.0005
    assert result.p_value_high == (1 + (result.null_distribution <= result.observed).sum()) / 1000 > 0.5


def test_without_ties_the_range_is_half_a_rank():
    x = sample(100, alpha=2.5, continuous=True)
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = plsurr.surrogate_test(x, statistics="ks", x_min=1, continuous=True, n_surrogates=19, rng=0)
    assert not caught
    assert result.p_value_low == result.p_value
    assert result.p_value_high.item() == pytest.approx(result.p_value.item() + 0.025)


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 5)), min_size=2, max_size=7),
    st.lists(st.sampled_from(["left", "right", "two-sided"]), min_size=2, max_size=2),
)
def test_the_range_holds_every_tie_break_and_its_upper_end_is_valid(pairs, tails):
    parts = [
        plsurr.STATISTICS.resolve({"kind": kind, "tail": tail})
        for kind, tail in zip(("mean", "max"), tails, strict=True)
    ]

    def measured(first, copies=1):
        rolled = np.roll(np.array(pairs, float).T, -first, axis=1)
        return Measurements(
            {value_key(part): np.tile(row, (copies, 1)) for part, row in zip(parts, rolled, strict=True)}, 0
        )

    for statistic in (*parts, Combined.model_construct(statistics=tuple(parts))):
        drawn = p_values(measured(0, 300), statistic, lambda own: streams.fork(streams.root(0, own.kind), 0, 300)[0])
        low, reach, high = tie_range(measured(0), statistic)
        assert low <= drawn.min() <= drawn.max() <= reach < high + 1e-12
        assert statistic.kind == "combined" or (low, reach) == (drawn.min(), drawn.max())
        # Whichever sequence is the input, at most a share p of them get an upper end of p or less.
        highs = np.sort([tie_range(measured(first), statistic).high for first in range(len(pairs))])
        assert (highs >= np.arange(1, len(pairs) + 1) / len(pairs) - 1e-12).all()


def test_data_far_beyond_a_familys_limit_are_not_passed():
    with pytest.warns(
        plsurr.PlsurrWarning, match="about 6.1 standard errors beyond the limit"
    ):  # 25 / (28.9 / sqrt(50))
        result = plsurr.surrogate_test(range(51, 101), "matched", family="exponential", x_min=1, x_max=100, rng=0)
    assert result.verdict != "not rejected"


def test_a_statistic_that_follows_from_the_fit_gives_no_verdict():
    with pytest.warns(plsurr.PlsurrWarning, match="keep log_mean nearly as in the data"):
        result = plsurr.surrogate_test(X, "matched", statistics="log_mean", x_min=1, n_surrogates=19, rng=0)
    assert result.verdict == "inconclusive"


@pytest.mark.parametrize("largest", [2749, 47 * 59])
def test_a_rejection_names_a_prime_that_no_surrogate_can_split(largest):
    x = plsurr.datasets.load("terrorism").copy()
    x[x.argmax()] = largest
    result = plsurr.surrogate_test(x, ["constrained", "typical"], statistics="variance", x_min=12, level=0.95, rng=0)
    constrained, typical = result.conclusion.values
    assert (result.verdict == "rejected").all() and "prime" not in typical
    assert (f"{largest}, is a prime" in constrained) == (largest == 2749)
