import numpy as np
import pytest
from scipy import stats

from plsurr.base import streams
from plsurr.kernels import random
from tests.helpers import SIGNIFICANCE


def test_generator_is_numpys_sfc64():
    state = streams.root(1, "test")[0]
    expected = streams.generator(state.copy()).bit_generator.random_raw(200)
    assert [random.next_word(state) for _ in range(200)] == expected.tolist()


def test_forking_is_splitmix64():
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]  # for the seed 1234567
    assert streams.fork(np.full((1, 4), 1234567, np.uint64), 0, 3)[0, :, 0].tolist() == published


def test_sibling_streams_are_unrelated():
    draws = random.uniforms(streams.fork(streams.root(0), 0, 40_000)[0], 2)
    for left, right in ((draws[:, 0], draws[:, 1]), (draws[::2, 0], draws[1::2, 0])):
        assert stats.chisquare(np.histogram2d(left, right, 12, [(0, 1)] * 2)[0].ravel()).pvalue > SIGNIFICANCE


def test_bounded_integers_have_no_modulo_bias():
    state, bound = streams.root(2)[0], 3 * 2**61  # without rejection, some residues would be 50% more likely
    draws = np.array([random.below(state, bound) for _ in range(9000)])
    assert stats.chisquare(np.bincount(draws % 3)).pvalue > SIGNIFICANCE
    assert stats.kstest(draws / bound, "uniform").pvalue > SIGNIFICANCE


@pytest.mark.parametrize(("trials", "probability"), [(20, 0.3), (64, 0.5), (1000, 0.065), (100_000, 0.0004)])
def test_binomial(trials, probability):
    state, law = streams.root(3)[0], stats.binom(trials, probability)
    draws = [random.binomial(state, trials, probability) for _ in range(8000)]
    edges = np.unique(law.ppf(np.linspace(0.05, 0.95, 10)))
    expected = np.diff([0, *law.cdf(edges), 1]) * len(draws)
    assert stats.chisquare(np.bincount(np.searchsorted(edges, draws)), expected).pvalue > SIGNIFICANCE
