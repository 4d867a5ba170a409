"""These constants decide a verdict, and each stands with its reason. The manual measures the rates that they give."""

from statistics import NormalDist

DEFAULT_LEVEL = 0.1
"""This is the level of Clauset, Shalizi and Newman (SIAM Review 51, 661, 2009), and so the one that readers expect."""

# These decide whether a test that does not reject is support for the law.
ENOUGH_POWER = 0.8
"""This is the customary power. Nearly any data end in a short stretch that a less powerful test would pass."""
TINY_TAIL = 10
"""Fewer values than this fit any family."""
WIDEST_TIE = 0.25
"""If ties span more of the p-value's range than this, the random tie-break says more than the data."""

# These decide whether another seed might give another verdict.
CLEAR_MARGIN = 3.0
"""A decision is clear at this many Monte Carlo standard errors from its threshold. Another seed lands so far on the
other side about once in 700 times at most."""
MORE_DRAWS = 10
"""A close decision is made again with this many times the draws, which narrows the close range threefold."""
MIN_P_INFLATION, PAIR_INFLATION = 7.0, 2.0
"""The Monte Carlo variance of a min-p combination is about this many times the binomial one. The first factor is for
three mostly two-sided statistics, and the second for two one-sided ones. The reason is that an error in the smallest
p-value is multiplied by about the number of tails."""

# These decide which tests the values get.
LONGEST_SHORT_TAIL = 2000
"""In a longer tail, a first-order refit is as good as an exact one, so tables of counts can stand for surrogates."""
FEW_DISTINCT, CROWDED_SHARE = 500, 0.1
"""A tail with so few distinct values, and this share of them at x_min, has exact surrogates that are quick too."""
DEPENDENT_BELOW = 0.01
"""The level of the test of order is strict, since block surrogates cost independent values some power."""
FEWEST_ORDERED = 10
"""Fewer values than this show no order."""

# These apply to dependent values.
BLOCK_SHARE = 0.9
"""Block surrogates get this share of a test's level. The rest goes to a test of the largest value, since one wild value
cannot move a studentised statistic."""
FEWEST_EFFECTIVE = 10
"""A series with a smaller effective sample size has too few blocks for a standard error."""
LONG_MEMORY_Z, LEAST_GROWTH = 2.6, 1.5
"""Long memory withholds the verdict. So its test must be significant at 0.005, and the spectrum must rise by half."""

# Misfits beyond these need no surrogates.
GROSS_ANDERSON_DARLING = 12.0
"""Even without a fit, the Anderson-Darling statistic of a true law exceeds this about once in a million times."""
GROSS_T = 8.0
"""With standard errors from dozens of blocks, chance does not take a studentised score this far."""
STRATUM_T, LEAST_EFFECTIVE_FOR_STRATA = 4.5, 100
"""The t statistic of the share in one of 16 strata exceeds the first number about once in 500 times. That rate needs
the second number as the effective sample size, so that each of 32 blocks is worth three independent values."""
GROSS_KS = 0.1
"""Long memory moves a whole sample away from its law, but by this KS distance only if the Hurst exponent is near 1."""

# These decide the kind of tail. A family's reach is the widest tail on which the family passes a test of fit.
DECISIVE_Z = NormalDist().inv_cdf(0.95)
"""Vuong's test (Econometrica 57, 307, 1989) is two-sided, at the default level."""
BENT_GAIN = NormalDist().inv_cdf(0.975) ** 2 / 2
"""A shift that adds this much to the log-likelihood is significant at 0.05."""
MISFIT_BELOW = 0.02
"""The shifted power law is only an approximation, so the exponent in the limit is withdrawn only if that law is
rejected at this strict level."""
LONG_EXPONENTIAL = 100
"""An exponential law fits the top few dozen values of most samples, so a shorter reach favours nothing."""
TRIVIAL_DRIFT, TRIVIAL_KS = 0.15, 0.01
"""A departure is trivial if it moves the exponent by about its first decimal, and no share by a percentage point."""
LOGNORMAL_TOP = 0.01
"""Lists of the richest or the largest are about this share of a population. So the top of a log-normal law is tried
with this share. No sample rules out every smaller one."""
LOGNORMAL_GAIN = 1.6
"""The top of a log-normal law, where it is the truth, loses this much log-likelihood in under 0.04 of samples. That
rate leaves room below 0.05, since the range was chosen for passing a test of the power law."""
NEARLY_AS_FAR = 0.5
"""By chance a true law's reach often starts a step or two too high. So a reach still counts if it holds this share of
the values of the widest one."""
TOP_MISFIT_Z = 2.0
"""The exponent in the limit is withdrawn if the largest values fall off otherwise, by this many standard errors."""

# These decide on cut-offs. A gain is in log-likelihood, and a span is a ratio of sizes.
CUT_OFF_GAIN = NormalDist().inv_cdf(0.995) ** 2 / 2
"""An exponential cut-off that adds this much to a power law has the nominal level 0.005. The true level is about 0.01,
since the chi-squared limit needs a finite variance."""
FITTED_END_GAIN, MEAN_END_GAIN = 2.0, 1.0
"""A law that stops at the largest value gains a standard exponential amount by chance, which the first number offsets.
Against a knee, whose place is fitted too, only the mean of that amount is taken off."""
CLEAR_LEAD = 1.5
"""A log-normal or a shifted law also lacks large values. By chance a cut-off seldom leads either by this much."""
START_FACTOR = 2
"""A cut-off is judged from this multiple of the fitted x_min up. A fitted x_min tends to lie too low, and mechanisms
differ most in their smallest values."""
UNBIASED_UP_TO = 500
"""With more values than this, the bias from the smallest ones outweighs the error. The exponent is then fitted from a
start that rises as the fourth root of the number of values."""
NARROWEST_SPAN, WIDE_SPAN = 10, 1000
"""Less than a decade below a cut-off shows no power law. With more than three decades, the exponent is worth having
even if what follows may be a steeper power law and not a cut-off."""
LEAST_FITTED_SPAN = 4
"""A narrower range below a cut-off says next to nothing of the exponent."""
CLEAR_SPAN = 20
"""At this factor below its size, an exponential cut-off takes 5% off the density, and any bump has not begun."""
FARTHEST_CUT_OFF = 2
"""A cut-off that is fitted at more than this multiple of the largest value stands for an abrupt end."""
FLATTEST_BELOW = 1.0
"""A law whose exponent may be less is no tail, but the start of a body. A Weibull law starts with such an exponent."""
VAGUE_EXPONENT = 1.0
"""An interval of the exponent that is this wide shows no power law below the cut-off."""
NO_POWER_LAW_BELOW = 0.002
"""A real law is never exact, so the exponent below a cut-off is withdrawn only at a p-value under this."""

# These decide the warnings on a forecast.
EARLY_END_GAIN = NormalDist().inv_cdf(1 - DEFAULT_LEVEL) ** 2 / 2
"""A tail that is only slightly lighter spoils a power law's forecast, so a cut-off need only reach the nominal level
0.1. For the same reason as above, a true power law does so in 0.15 to 0.25 of samples."""
OUTLIER_BELOW = 0.01
"""A largest value with a smaller probability may come from another cause, of which the forecast knows nothing."""

# These apply to catalogues that miss small events after large ones.
MISSED_EVENTS_Z = 3.0
"""Independent magnitudes correlate with their predecessors by this many standard errors about once in 700 times."""
USUAL_RISE = 0.3
"""An event is nearly sure to be seen if its magnitude is this much above that of an event that was just seen."""
