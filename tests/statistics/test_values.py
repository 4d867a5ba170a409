import statistics
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import plsurr
from tests.helpers import CEILING, grams, sample, state_of, value_of


def plain_conditional_entropy(x, order):
    windows, contexts = grams(x, order + 1), Counter()
    for window, count in windows.items():
        contexts[window[:-1]] += count
    return stats.entropy(list(windows.values())) - stats.entropy(list(contexts.values()))


@given(
    st.lists(st.integers(1, 50) | st.integers(CEILING - 50, CEILING) | st.integers(1, CEILING), min_size=2, max_size=40)
)
def test_moments_and_extremes_against_exact_arithmetic(x):
    mean, variance, top = statistics.mean(x), statistics.pvariance(x), sorted(x)[-2:]
    expected = {
        "mean": mean,
        "variance": variance,
        "max": top[1],
        "cv": variance**0.5 / mean,
        "dispersion": variance / mean,
        "top_ratio": top[1] / top[0],
    }
    result = plsurr.surrogate_test(x, "observed", statistics=list(expected), n_surrogates=1, x_min=1, rng=0)
    np.testing.assert_allclose(result.observed, np.array(list(expected.values()), float), rtol=1e-12)


@given(st.lists(st.sampled_from([2, 3, 5, 14, 2**40, CEILING]), min_size=5, max_size=60), st.integers(1, 4))
def test_conditional_entropy(x, order):
    name, states = f"cond_entropy_{order}", [state_of(value, 2) for value in x]
    assert value_of(name, x, x_min=2) == pytest.approx(plain_conditional_entropy(x, order), abs=1e-12)
    on_states = value_of({"kind": name, "base": 3}, x, x_min=2)
    assert on_states == pytest.approx(plain_conditional_entropy(states, order), abs=1e-12)


def test_statistics_see_only_the_tail_in_order():
    assert value_of(lambda x: int("".join(map(str, x))), [5, 1, 3, 2, 4], x_min=3) == 534


def test_a_function_that_sorts_in_place_disturbs_nothing():
    def median(x):
        x.sort()
        return x[len(x) // 2]

    x, options = sample(60, alpha=2), {"n_surrogates": 19, "x_min": 1, "rng": 0}
    both = plsurr.surrogate_test(x, statistics=[median, "cond_entropy_1"], **options)
    alone = plsurr.surrogate_test(x, statistics=["cond_entropy_1"], **options)
    np.testing.assert_array_equal(both.null_distribution[:, 1], alone.null_distribution[:, 0])


def test_continuous_entropy_needs_states():
    x = [1.5, 3.5, 1.2, 2.9, 9.1, 1.1, 4.0]
    with pytest.raises(plsurr.InputError, match="needs states"):
        value_of("cond_entropy_1", x, x_min=1, continuous=True)
    found = value_of({"kind": "cond_entropy_1", "base": 3}, x, x_min=1, continuous=True)
    assert found == pytest.approx(plain_conditional_entropy([0, 1, 0, 0, 2, 0, 1], 1))
