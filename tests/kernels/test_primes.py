import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath.libmp import isprime

from plsurr.kernels import primes
from tests.helpers import CEILING, prime_factors, product


def factorise(value):
    factors = np.empty(primes.MAX_FACTORS, np.int64)
    return factors[: primes.append_factors(value, factors, 0, primes.new_factor_memo())].tolist()


def test_small_values_and_the_end_of_the_sieve():
    for value in (*range(1, 600), *range(65_500, 65_560), 257 * 257, 257 * 263):
        assert factorise(value) == prime_factors(value)


@given(st.integers(1, CEILING))
def test_any_int64(value):
    factors = factorise(value)
    assert product(factors) == value
    assert factors == sorted(factors)
    assert all(map(isprime, factors))


@pytest.mark.parametrize(
    "factors",
    [
        [9223372036854775783],  # the largest int64 prime
        [3037000493, 3037000493],
        [2147483647, 4294967291],
        [2097143] * 3,
        [149491, 747451, 34233211],  # a strong pseudoprime to the first nine primes
        [151, 751, 28351],  # and one to the first four
        [2] * 62,
        [7, 7, 73, 127, 337, 92737, 649657],
    ],
)
def test_hard_cases(factors):
    assert factorise(product(factors)) == factors
