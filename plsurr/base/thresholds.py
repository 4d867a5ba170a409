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
"""With errors from dozens of blocks, chance does not take a studentised score this far."""
CELL_T, LEAST_EFFECTIVE_FOR_CELLS = 4.5, 100
"""The share of one of 16 cells passes this about once in 500 times, if each of 32 blocks is worth three values."""
GROSS_KS = 0.1
"""Long memory moves a whole sample away from its law, but this far only if its Hurst exponent is near 1."""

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
LOGNORMAL_TOP = 0.01
"""Lists of the richest or the largest are about this share of all. No sample rules out every smaller share."""
LOGNORMAL_GAIN = 1.6
"""Such a top loses this much log-likelihood in under 0.04 of samples. That leaves room below 0.05, since the range was
chosen for passing a test of the power law."""
NEARLY_AS_FAR = 0.5
"""By chance a true law's reach is often a start or two short. With this share of the widest, it still counts."""
TOP_MISFIT_Z = 2.0
"""The exponent in the limit is withdrawn if the largest values fall off otherwise, by this many standard errors."""

# Cut-offs. A gain is in log-likelihood, and a span is a ratio of sizes.
CUT_OFF_GAIN = NormalDist().inv_cdf(0.995) ** 2 / 2
"""An exponential cut-off that adds this much to a power law is significant at 0.005."""
FITTED_END_GAIN = 2.0
"""A law that stops at the largest value gains an exponential amount by chance, which this much offsets."""
CLEAR_LEAD = 1.5
"""A log-normal or a shifted law also lacks large values. By chance a cut-off seldom leads either by this much."""
START_FACTOR = 2
"""A fitted x_min tends to lie too low, and mechanisms differ most in their smallest values."""
UNBIASED_UP_TO = 500
"""With more values, the exponent is fitted from a start that rises as the fourth root of their number."""
NARROWEST_SPAN, WIDE_SPAN = 10, 1000
"""Under a decade below a cut-off shows no power law. Over three, the exponent is worth having even if a steeper
power law may follow, and no cut-off."""
LEAST_FITTED_SPAN = 4
"""A narrower range below a cut-off says next to nothing of the exponent."""
CLEAR_SPAN = 20
"""This far below it, an exponential cut-off takes 5% off the density, and a bump before it has not begun."""
FARTHEST_CUT_OFF = 2
"""A cut-off that is fitted further beyond the largest value than this stands for an abrupt end."""
FLATTEST_BELOW = 1.0
"""A law that may be flatter is no tail, but the start of a body: that of a Weibull law has an exponent below 1."""
VAGUE_EXPONENT = 1.0
"""An interval this wide shows no power law below the cut-off."""
NO_POWER_LAW_BELOW = 0.002
"""A real law is never exact, so only a plain misfit below the cut-off withdraws its exponent."""

# Warnings on a forecast.
EARLY_END_GAIN = NormalDist().inv_cdf(1 - DEFAULT_LEVEL) ** 2 / 2
"""A tail that is only slightly lighter spoils a power law's forecast, so a cut-off need only be significant at 0.1."""
OUTLIER_BELOW = 0.01
"""A largest value with a smaller chance than this may come from another cause, of which the forecast knows nothing."""

# Catalogues that miss small events after large ones.
MISSED_EVENTS_Z = 3.0
"""Independent magnitudes are this strongly correlated with their predecessors about once in 700 times."""
USUAL_RISE = 0.3
"""An event is seen nearly surely if its magnitude is this much above that of one that was just seen."""
