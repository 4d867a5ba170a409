import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from plsurr.kernels import zeta


@given(st.floats(1.001, 30), st.integers(1, 10**6))
def test_against_scipy(alpha, x_min):
    expected = special.zeta(alpha, x_min) * float(x_min) ** alpha
    assert zeta.total_weight(alpha, x_min, 0) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(("alpha", "x_min"), [(1.0001, 1), (2.5, 1), (2.5, 12), (9.8, 2), (160, 485), (3, 2**62)])
def test_against_mpmath(alpha, x_min):
    with mpmath.workdps(600 if alpha > 100 else 80):
        total = mpmath.zeta(alpha, x_min)
        assert zeta.total_weight(float(alpha), x_min, 0) == pytest.approx(
            float(total * mpmath.mpf(x_min) ** alpha), 1e-12
        )
        mean_log = -mpmath.zeta(alpha, x_min, 1) / total - mpmath.log(x_min)
    assert zeta.expected_log(float(alpha), x_min, 0) == pytest.approx(float(mean_log), rel=1e-11)


@given(st.floats(-60, 60) | st.sampled_from([0.0, 1.0, 1 + 1e-9]), st.integers(1, 300), st.integers(1, 3000))
def test_truncated_against_plain_sums(alpha, x_min, width):
    x = np.arange(x_min, x_min + width + 1)
    weights = (x / (x[0] if alpha >= 0 else x[-1])) ** -alpha
    assert zeta.total_weight(alpha, x_min, x[-1]) == pytest.approx(weights.sum(), rel=1e-11)
    assert zeta.weight_above(x[width // 2], alpha, x_min, x[-1]) == pytest.approx(
        weights[width // 2 + 1 :].sum(), 1e-11
    )
    assert zeta.expected_log(alpha, x_min, x[-1]) == pytest.approx(
        np.average(np.log(x / x_min), weights=weights), 1e-10
    )
