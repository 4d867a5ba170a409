"""The constants that decide a verdict, each with its reason. The manual's rates page measures what they give."""

from statistics import NormalDist

DEFAULT_LEVEL = 0.1
"""This is the level of Clauset, Shalizi and Newman (SIAM Review 51, 661, 2009), and so the one that readers expect."""

# Whether a test that does not reject is support for the law.
ENOUGH_POWER = 0.8
"""This is the customary power. Nearly any data end in a short stretch that a test with less would pass."""
TINY_TAIL = 10
"""Fewer values than this fit any family."""
WIDEST_TIE = 0.25
"""If ties span more of the p-value's range than this, the tie-break says more than the data."""

# Whether the seed decides.
CLEAR_MARGIN = 3.0
"""In Monte Carlo standard errors. Another seed lands this far on the other side about once in 700 times at most."""
MORE_DRAWS = 10
"""A close decision is made again with this many times the draws, which narrows the close range threefold."""
MIN_P_INFLATION, PAIR_INFLATION = 7.0, 2.0
"""The Monte Carlo variance of a min-p combination over the binomial one: of three mostly two-sided statistics, and of
two one-sided ones. An error in the smallest p-value is multiplied by about the number of tails."""

# Which tests the values get.
LONGEST_SHORT_TAIL = 2000
"""From here on, a refit to first order is as good as an exact one, so tables of counts can stand for surrogates."""
FEW_DISTINCT, CROWDED_SHARE = 500, 0.1
"""A tail with so few distinct values, and this share of them at x_min, has exact surrogates that are quick too."""
DEPENDENT_BELOW = 0.01
"""The level of the test of order is strict, since block surrogates cost independent values some power."""
FEWEST_ORDERED = 10
"""Fewer values than this show no order."""

# Dependent values.
BLOCK_SHARE = 0.9
"""Of a test's level. The rest goes to the largest value, since one wild value cannot move a studentised statistic."""
FEWEST_EFFECTIVE = 10
"""A series that is worth fewer independent values has too few blocks for a standard error."""
LONG_MEMORY_Z, LEAST_GROWTH = 2.6, 1.5
"""Long memory withholds the verdict. So it must be significant at 0.005, and raise the spectrum by half."""

# Misfits that need no surrogates.
GROSS_ANDERSON_DARLING = 12.0
"""Even without a fit, the statistic of a true law passes this about once in a million times."""
GROSS_T = 8.0
"""With errors from a hundred blocks, chance does not take a studentised score this far."""

# The kind of tail.
DECISIVE_Z = NormalDist().inv_cdf(0.95)
"""Vuong's test (Econometrica 57, 307, 1989) is two-sided, at the default level."""
BENT_GAIN = NormalDist().inv_cdf(0.975) ** 2 / 2
"""A shift that adds this much to the log-likelihood is significant at 0.05."""
MISFIT_BELOW = 0.02
"""The exponent in the limit is withdrawn only if its law is clearly rejected, since that law is an approximation."""
LONG_EXPONENTIAL = 100
"""An exponential law fits the top few dozen values of most samples, so a shorter reach favours nothing."""
TRIVIAL_DRIFT, TRIVIAL_KS = 0.15, 0.01
"""A departure is trivial if it moves the exponent by about its first decimal, and no share by a percentage point."""
SMALL_DRIFT = 0.5
"""Below a cut-off the exponent must be level. A log-normal law drifts by well over this on any range that fits."""
VAGUE_DRIFT, NEARLY_ALL = 1.5, 0.99
"""If nearly all values lie below the cut-off, the end is abrupt, and a drift that may be 0 need only be below this."""

# Catalogues that miss small events after large ones.
MISSED_EVENTS_Z = 3.0
"""Independent magnitudes are this strongly correlated with their predecessors about once in 700 times."""
USUAL_RISE = 0.3
"""An event is seen nearly surely if its magnitude is this much above that of one that was just seen."""
