"""Methods that assume no power law, and the two references of a study."""

import numpy as np

from plsurr.errors import InputError
from plsurr.kernels.jit import Array
from plsurr.kernels.resample import resample
from plsurr.methods.base import METHODS, Draw, Inputs, Method


@METHODS.register("shuffle")
class Shuffle(Method):
    """A uniform permutation. Exact for independence, whatever the distribution."""

    null = "{tail} are independent draws from one distribution, of any shape"
    tests_shape = False
    keeps_likelihood = True
    needs_order = True
    can_be_graphical = True

    def prepare(self, inputs: Inputs) -> Draw:
        return lambda draw_streams: resample(inputs.rows, draw_streams, False)


@METHODS.register("bootstrap")
class Bootstrap(Method):
    """Draws from the input, with replacement. It can never exceed the input's maximum."""

    null = "{tail} are independent draws from their own empirical distribution"
    tests_shape = False

    def prepare(self, inputs: Inputs) -> Draw:
        return lambda draw_streams: resample(inputs.rows, draw_streams, True)


@METHODS.register("true_process")
class TrueProcess(Method):
    """Fresh sequences from the study's own distribution: the reference for biases. Only in a study."""

    seconds_per_value = 3e-8

    def prepare(self, inputs: Inputs) -> Draw:
        source = inputs.source
        if source is None:
            raise InputError("true_process needs the distribution that the data came from, so it is for studies.")

        def draw(draw_streams: Array) -> Array:
            rows = source.record(source.draw_series(inputs.length, draw_streams.reshape(-1, 4), inputs.events))
            return rows.reshape(len(draw_streams), -1, inputs.length)

        return draw


@METHODS.register("observed")
class Observed(Method):
    """The input itself: the reference for variances."""

    null = "the data are what they are (every surrogate is the input, so this tests nothing)"
    keeps_likelihood = True

    def prepare(self, inputs: Inputs) -> Draw:
        return lambda draw_streams: np.repeat(inputs.rows[:, np.newaxis], draw_streams.shape[1], axis=1)
