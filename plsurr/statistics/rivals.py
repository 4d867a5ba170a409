"""Log-likelihood ratios: each rival's maximum minus that of the null's family. Large values favour the rival."""

from typing import ClassVar

import numpy as np

from plsurr.base.batch import Batch
from plsurr.base.registry import ParameterError
from plsurr.base.support import Support
from plsurr.families import FAMILIES, family_of
from plsurr.kernels.jit import Array
from plsurr.statistics.base import STATISTICS, HistogramStatistic, Tail

_NOISE = 1e-7


class LikelihoodRatio(HistogramStatistic):
    signs = (None, "a better fit by a rival")
    seconds_per_sequence = 2e-4
    fits_the_null = True
    rival: ClassVar[str]

    tail: Tail = "right"

    @property
    def min_length(self) -> int:
        return 2

    def check(self, support: Support) -> None:
        if family_of(support).kind == self.rival:
            raise ParameterError(
                f"{self.name} would compare the family {self.rival} with itself. Choose another rival."
            )

    def compute(self, batch: Batch) -> Array:
        null, rival = (
            own.fit(batch).log_likelihoods
            for own in (family_of(batch.support), FAMILIES.resolve(self.rival).on(batch.support.scale))
        )
        ratios = np.subtract(rival, null, out=np.zeros(len(batch)), where=rival != null)
        # Where both optima are one law, rounding must not rank what is really a tie.
        ratios[np.abs(ratios) < _NOISE + 1e-13 * np.abs(null)] = 0.0
        return ratios


@STATISTICS.register("lognormal_ratio")
class LognormalRatio(LikelihoodRatio):
    """Log-likelihood ratio of the best log-normal (rounded, for discrete data) to the best law of the null's family."""

    rival = "lognormal"


@STATISTICS.register("exponential_ratio")
class ExponentialRatio(LikelihoodRatio):
    """The same for the exponential (geometric, for discrete data)."""

    seconds_per_sequence = 2e-6
    rival = "exponential"


@STATISTICS.register("cutoff_ratio")
class CutoffRatio(LikelihoodRatio):
    """The same for the power law with an exponential cut-off, of any real exponent."""

    rival = "cutoff_power_law"


@STATISTICS.register("stretched_exponential_ratio")
class StretchedExponentialRatio(LikelihoodRatio):
    """The same for the stretched exponential (rounded, for discrete data)."""

    rival = "stretched_exponential"


@STATISTICS.register("power_law_ratio")
class PowerLawRatio(LikelihoodRatio):
    """The same for the power law, when the null is another family."""

    seconds_per_sequence = 3e-6
    rival = "power_law"
