import numpy as np
import pytest
from scipy import integrate, special, stats

from tests.helpers import SIGNIFICANCE, assert_follows, sample

BODIES = {
    "exponential": lambda x: np.exp(-2.5 * (x / 12 - 1)),
    "lognormal": lambda x: (x / 12) ** -2.5 * np.exp(-(np.log(x / 12) ** 2) / 2),
    "uniform": lambda x: np.ones_like(x, float),
}
SOURCE = {"kind": "power_law_on_body", "alpha": 2.5, "tail_start": 12}


@pytest.mark.parametrize("x_min", [1, 11])
@pytest.mark.parametrize("body", BODIES)
def test_a_discrete_tail_on_a_body(body, x_min):
    def weight_from(x):
        return BODIES[body](np.arange(x, 12)).sum() + 12**2.5 * special.zeta(2.5, max(x, 12))

    assert_follows(sample(50_000, **SOURCE, body=body, x_min=x_min), lambda x: weight_from(x) / weight_from(x_min))


@pytest.mark.parametrize("body", BODIES)
def test_a_continuous_tail_on_a_body(body):
    def weight_from(x):
        return integrate.quad(BODIES[body], min(x, 12), 12)[0] + 8 * (max(x, 12) / 12) ** -1.5

    x = sample(3000, **SOURCE, body=body, x_min=0.5, continuous=True)
    assert stats.kstest([weight_from(own) / weight_from(0.5) for own in x], "uniform").pvalue > SIGNIFICANCE


@pytest.mark.parametrize(("mean", "x_min"), [(0.5, 1), (10, 1), (10, 30), (10**6, 1)])
def test_poisson(mean, x_min):
    law = stats.poisson(mean)
    assert_follows(sample(20_000, kind="poisson", mean=mean, x_min=x_min), lambda x: law.sf(x - 1) / law.sf(x_min - 1))
