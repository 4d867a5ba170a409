import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import plsurr
from plsurr.base import streams
from plsurr.kernels import chain, divisors
from tests.helpers import (
    CEILING,
    SIGNIFICANCE,
    assert_uniform,
    grams,
    patterns,
    product,
    sample,
    state_of,
    with_product,
)

VALUES = (
    st.integers(0, 12)
    | st.integers(0, 5000)
    | st.sampled_from([2**40 * 3**9, 10**12, 963761198400, 10**18, CEILING - 30])
)
SEQUENCES = st.lists(VALUES, min_size=5, max_size=25)
CUTOFFS = st.sampled_from([1, 2, 12])


@given(SEQUENCES, CUTOFFS, st.integers(1, 5))
def test_ordinal_keeps_product_bounds_and_patterns(x, x_min, length):
    x = np.maximum(x, x_min)
    for surrogate in plsurr.generate(x, plsurr.Ordinal(length=length, transitions=150), n=3, x_min=x_min, rng=0):
        assert product(surrogate) == product(x)
        assert surrogate.min() >= x_min
        assert patterns(surrogate, length) == patterns(x, length)


@given(SEQUENCES, CUTOFFS, st.integers(0, 3), st.sampled_from([2, 3, 10]), st.booleans())
def test_markov_keeps_product_bounds_and_state_counts(x, x_min, order, base, is_bounded):
    x = np.maximum(x, x_min)
    x_max, method = (
        max(x.max(), x_min + 1) if is_bounded else None,
        plsurr.Markov(order=order, base=base, transitions=150),
    )
    for surrogate in plsurr.generate(x, method, n=3, x_min=x_min, x_max=x_max, rng=0):
        assert product(surrogate) == product(x)
        assert x_min <= surrogate.min() <= surrogate.max() <= (x_max or CEILING)
        before, after = ([state_of(value, x_min, base) for value in own] for own in (x, surrogate))
        assert grams(after, order + 1) == grams(before, order + 1)


@given(st.lists(st.floats(1, 1e6) | st.sampled_from([1.0, 3.0]), min_size=5, max_size=25), st.integers(1, 4))
def test_continuous_chains_keep_theirs(x, m):
    options = {"n": 2, "x_min": 1, "x_max": 1e6, "continuous": True, "rng": 0}
    ordinal = plsurr.generate(x, plsurr.Ordinal(length=m, transitions=200), **options)
    markov = plsurr.generate(x, plsurr.Markov(order=m, edges=[1, 3, 50, np.inf], transitions=200), **options)
    for surrogate in (*ordinal, *markov):
        assert np.log(surrogate).sum() == pytest.approx(np.log(x).sum(), abs=1e-10)
        assert 1 <= surrogate.min() <= surrogate.max() <= 1e6
    assert all(patterns(own, m) == patterns(x, m) for own in ordinal)
    assert all(grams(np.digitize(own, [3, 50]), m + 1) == grams(np.digitize(x, [3, 50]), m + 1) for own in markov)


def plain_step(law, x_min, length):
    """One transition of the paper's chain, on a distribution over sequences."""
    after = Counter()
    for x, mass in law.items():
        pairs = list(itertools.combinations(range(len(x)), 2))
        for i, j in pairs:
            moves = [
                tuple({i: a, j: b}.get(at, value) for at, value in enumerate(x))
                for a, b in with_product(x[i] * x[j], 2)
            ]
            moves = [y for y in moves if min(y) >= x_min and patterns(y, length) == patterns(x, length)]
            after.update(dict.fromkeys(moves, mass / len(pairs) / len(moves)))
    return after


@pytest.mark.parametrize(
    ("x", "x_min", "length"), [((2, 2, 12, 3, 30), 1, 2), ((4, 36, 10, 6, 24), 2, 3), ((6, 20, 4), 2, 1)]
)
def test_a_few_transitions_have_the_law_of_the_plain_chain(x, x_min, length):
    law, start = {x: 1.0}, np.array([x])
    for _ in range(2):
        law = plain_step(law, x_min, length)
    bounds, forks = (
        (np.full_like(start, x_min), np.full_like(start, CEILING)),
        streams.fork(streams.root(0), 0, 200_000),
    )
    seen = Counter(
        map(tuple, chain.run_chains(start, *bounds, length, x_min, 2, divisors.new_memo(), forks)[0].tolist())
    )
    assert set(seen) == set(law)
    assert stats.chisquare([seen[y] for y in law], [200_000 * law[y] for y in law]).pvalue > SIGNIFICANCE


@pytest.mark.parametrize(("x", "x_min", "length"), [((2, 24, 6), 1, 2), ((4, 30, 12), 2, 3), ((3, 3, 16, 4), 1, 2)])
def test_ordinal_is_uniform_over_the_enumerated_class(x, x_min, length):
    members = [
        y for y in with_product(product(x), len(x)) if min(y) >= x_min and patterns(y, length) == patterns(x, length)
    ]
    members = [
        y for y in members if all(a == b for a, b, after in zip(x, y, x[1:], strict=False) if a == after)
    ]  # ties are frozen
    assert_uniform(
        plsurr.generate(x, plsurr.Ordinal(length=length, transitions=500), n=6000, x_min=x_min, rng=0), members
    )


def test_pairs_past_int64_are_uniform_too():
    x = (2**60, 3 * 2**58)
    pairs = [(2**power * three, 2 ** (118 - power) * 3 // three) for power in range(119) for three in (1, 3)]
    draws = plsurr.generate(x, plsurr.Ordinal(length=1, transitions=3), n=3000, x_min=1, rng=0)
    assert_uniform(draws, [pair for pair in pairs if max(pair) <= CEILING])


def test_markov_is_uniform_over_values_and_orders_together():
    x, edges = (2, 12, 3, 6), [1, 5, 30]
    states = np.digitize(x, edges).tolist()
    members = [y for y in with_product(product(x), 4) if sorted(np.digitize(y, edges)) == sorted(states)]
    assert_uniform(
        plsurr.generate(x, plsurr.Markov(order=0, edges=edges, transitions=300), n=30_000, x_min=1, rng=0), members
    )


@pytest.mark.parametrize(
    ("order", "text"), [(1, "121312132"), (1, "11213221"), (2, "11212211122"), (2, "1213121221213"[:11]), (0, "11223")]
)
def test_reordering_is_uniform_over_eulerian_paths(order, text):
    x = tuple(map(int, text))
    starts = (x[:order] + rest for rest in itertools.product(set(x), repeat=len(x) - order))
    members = [y for y in starts if grams(y, order + 1) == grams(x, order + 1)]
    method = plsurr.Markov(order=order, edges=[1, 2, 3, 4], transitions=1)
    assert_uniform(plsurr.generate(x, method, n=300 * len(members), x_min=1, rng=0), members)


def test_continuous_ordinal_is_uniform_on_its_part_of_the_simplex():
    x = np.exp([0.5, 3.0, 1.5])
    draws = plsurr.generate(x, plsurr.Ordinal(length=2, transitions=200), n=4000, x_min=1, continuous=True, rng=0)
    plain = 5 * np.random.default_rng(0).dirichlet(np.ones(3), 40_000)
    for column in range(3):
        assert stats.ks_2samp(np.log(draws[:, column]), plain[plain.argmax(axis=1) == 1, column]).pvalue > SIGNIFICANCE


@pytest.mark.parametrize("bounds", [(1, CEILING, 1, CEILING), (700, 1300, 1, 900), (500, 5000, 600, 1500)])
def test_a_move_among_many_divisors_is_uniform(bounds):
    """720,720 has 240 divisors, so that its list is searched in several pieces."""
    start, forks = np.array([[840, 858]]), streams.fork(streams.root(3), 0, 20_000)
    lows, highs = np.array([bounds[::2]]), np.array([bounds[1::2]])
    draws = chain.run_chains(start, lows, highs, 1, 1, 1, divisors.new_memo(), forks)[0]
    pairs = [pair for pair in with_product(720_720, 2) if (lows <= pair).all() and (pair <= highs).all()]
    assert_uniform(draws, pairs)


def test_a_full_memo_changes_nothing():
    start, full = sample(200, n=1, alpha=2, x_min=300), divisors.new_memo()
    bounds = np.full_like(start, 300), np.full_like(start, CEILING)
    small = (full[0].copy(), np.zeros(5000, np.uint32), *full[2:])
    draws = [chain.run_chains(start, *bounds, 1, 300, 3000, memo, streams.root(0)[None]) for memo in (full, small)]
    assert full[0][0, 1] > 5000
    np.testing.assert_array_equal(*draws)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ({"kind": "markov", "order": 4}, "order 4 is too long"),
        ({"kind": "ordinal", "length": 5}, "length 5 is too long"),
        ({"kind": "markov", "edges": [2, 5, 100]}, "miss the values from x_min"),
        ({"kind": "markov", "edges": [1, 5, 9]}, "miss the value 9"),
        ({"kind": "markov", "edges": [1, 5, 5]}, "increasing"),
        ({"kind": "markov", "edges": [1, 50], "base": 2}, "not both"),
        ({"kind": "ordinal", "lenght": 2}, "Did you mean 'length'"),
    ],
)
def test_impossible_requests(method, message):
    with pytest.raises(plsurr.InputError, match=message):
        plsurr.generate([1, 4, 2, 9], method, x_min=1)


def test_shorten_keeps_the_whole_pattern():
    x = [10, 400, 24, 90]
    draws = plsurr.generate(x, plsurr.Ordinal(length=16, shorten=True, transitions=50), n=20, x_min=1, rng=0)
    assert (draws.argsort(axis=1) == np.argsort(x)).all()
