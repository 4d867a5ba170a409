"""This module decides what kind of tail the data have, whether or not the tail is an exact power law.

The *heavy* families are the power law and the shifted power law, whose alpha is the *exponent in the limit*. The
*light* families are the rivals. A family's *reach* is the range above the lowest start from which the family is not
rejected. `TailDiagnostics.favoured` has the rule that chooses between the two kinds. That rule is our own.
"""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from plsurr.assessment.lognormal_top import rules_out_lognormal
from plsurr.base import autocorrelation, thresholds
from plsurr.base.batch import HistogramBatch
from plsurr.base.notes import Note
from plsurr.families import FAMILIES
from plsurr.families.shifted import is_spike
from plsurr.fitting.fit import Fit
from plsurr.fitting.from_sample import fit_sample, has_bins_enough, null_like
from plsurr.inference.bends import cut_off_lead, significant_shift_gain
from plsurr.inference.cut_offs import CutOff, is_knee_as_good
from plsurr.inference.dependence import Blocks
from plsurr.inference.drift import Drift, drift_of
from plsurr.inference.scanning import RangeTest, Scan

HEAVY = ("power_law", "shifted_power_law")
LIGHT = tuple(name for name, family in FAMILIES.kinds.items() if family.is_rival)
POWER_LAW_TAIL, LIGHTER_TAIL, UNDECIDED = "power-law tail", "lighter tail", "undecided"


def shifted_fit(fit: Fit) -> Fit | None:
    """Return a shifted power law fitted to the power law's own tail, or None if that tail has too few bins.

    The fit does not start where the shifted law itself begins to fit, because its exponent is still biased there.
    """
    null = null_like(fit, family="shifted_power_law", x_min=fit.x_min)
    return fit_sample(fit.sample, null) if has_bins_enough(null.support(null.x_min), 1) else None


def _vuong(scan: Scan, widest: RangeTest) -> float:
    """Return Vuong's statistic on the widest reach, for the better heavy family against the best light one.

    The statistic is the log-likelihood ratio over its standard error (Vuong, Econometrica 57, 307, 1989). For dependent
    values that error comes from a long-run variance. The floor under the variance is our own, and so is the rule that a
    ratio counts as 0 unless it exceeds the integrated autocorrelation time.
    """
    tail, best = widest.tail, []
    for names in (HEAVY, LIGHT):
        laws = []
        for null in map(scan.null_of, names):
            support = null.support(widest.support.x_min)
            if has_bins_enough(support, 1):
                laws.append(null.family.law(null.family.fit(HistogramBatch([tail], support)).laws[0], support))
        logs = [law.log_densities(tail.values) for law in laws if not (law.is_degenerate or is_spike(law))]
        best.append(max(logs, key=lambda each: each @ tail.counts, default=np.nan))
    log_ratios = best[0] - best[1] + np.zeros(len(tail.values))
    total = float(log_ratios @ tail.counts)
    variance = (log_ratios - total / tail.size) ** 2 @ tail.counts
    if variance > 0 and (blocks := scan.blocks_for(tail)):
        series = blocks.series(widest.law, tail)
        variance = tail.size * series.long_run_variance(log_ratios[np.searchsorted(tail.values, series.values)])
    # The estimated variance is no guide for two laws that nearly agree, or for a sharp cut-off just past the last
    # value, which only a lighter family can have.
    variance = max(variance, min(-total, thresholds.DECISIVE_Z**2 * widest.time)) if variance else 0
    return total / math.sqrt(variance) if abs(total) > widest.time and variance else 0.0


def top_excess(shifted: Fit, blocks: Blocks | None = None) -> float:
    """Return by how many standard errors the 2 sqrt(n) largest values exceed what the shifted law expects of them.

    Given that a value lies in this top, minus the logarithm of its survival probability is exponential with mean 1. For
    a discrete value or a bin, that logarithm is averaged over the step of the survival function.
    """
    from scipy.special import xlogy

    values, counts = shifted.tail
    first = max(1, int((counts[::-1].cumsum()[::-1] >= 2 * math.sqrt(shifted.n_tail)).sum()) - 1)
    if first >= len(values) or shifted.law.is_degenerate:
        return 0.0
    top_share, counts = shifted.shares(values[first - 1 : first], 1)[0], counts[first:]
    high, low = ((shifted.shares(values[first:], side) / max(top_share, 1e-300)).clip(min=1e-300) for side in (0, 1))
    is_step = high > low * (1 + 1e-6)
    means = 1 - (xlogy(high, high) - xlogy(low, low)) / np.where(is_step, high - low, 1)
    logs = np.where(is_step, means, -np.log(high))
    top = shifted.tail.select(shifted.tail.values >= values[first])
    time = (
        autocorrelation.Autocorrelation.of(autocorrelation.mean_ranks(blocks.fit.sample.among(top))).time
        if blocks
        else 1
    )
    return float((logs - 1) @ counts / math.sqrt(counts.sum() * time))


@dataclass(frozen=True)
class TailDiagnostics:
    """These are the findings on the shape of the tail, from which the favoured kind of tail follows.

    `of` gives the findings that need no scan, and `scanned` adds the others.
    """

    shifted: Fit | None
    """This is the shifted power law on the power law's own tail, if that tail has enough bins."""
    limit_alpha_interval: tuple[float, float]
    drift: Drift
    """This is the change in the local exponent along the power law's own tail."""
    is_bent: bool
    """This is true if a shift improves the power law's fit significantly."""
    doubt: Note | None
    """This note says why no finding can be trusted, if the values have a dependence that blocks cannot allow for."""
    is_top_apart: bool
    """This is true if the largest values contradict the shifted law."""
    may_be_cut_off: bool
    """This is true if the tail bends, and a shift explains the bend not clearly better than a cut-off does."""
    reaches: dict[str, RangeTest | None] = field(default_factory=dict)
    """Each family has the test of its reach here, or None if no range passes."""
    ratio: float = math.nan
    """This is Vuong's statistic on the widest reach. A positive value favours a power-law tail."""
    is_shifted_rejected: bool = False
    """This is true if the shifted law is clearly rejected on the power law's own tail."""
    untested: set[str] = field(default_factory=set)
    """These families could not be tested, because there are too few values or bins."""
    cut_off: CutOff | None = None
    is_lognormal_ruled_out: bool = False
    """This is true if the power law's reach is nearly the widest, and the top of a log-normal law is rejected there."""
    is_dependent: bool = False
    """This is true if the values in the widest reach are taken to be dependent."""
    may_have_knee: bool = False
    """This is true if the tail looks lighter or has a cut-off, but a broken power law fits as well."""

    @classmethod
    def of(cls, fit: Fit, blocks: Blocks | None) -> "TailDiagnostics":
        """Return the findings that need no scan."""
        shifted = shifted_fit(fit)
        shifted = blocks.with_sandwich(shifted) if blocks and shifted else shifted
        has_interval = shifted is not None and len(shifted.tail.values) > 1 and not is_spike(shifted.law)
        interval = shifted.profile_interval() if shifted and has_interval else (math.nan, math.nan)
        doubt = fit.dependence.doubt if fit.dependence else None
        lead = cut_off_lead(fit, shifted) if shifted and has_interval else 0.0
        excess = top_excess(shifted, blocks) if shifted and has_interval else 0.0
        is_top_apart = lead > thresholds.CLEAR_LEAD or abs(excess) > thresholds.TOP_MISFIT_Z
        drift, is_bent = drift_of(fit.tail, fit.support, blocks), significant_shift_gain(fit, shifted) > 0
        return cls(shifted, interval, drift, is_bent, doubt, is_top_apart, is_bent and lead > -thresholds.CLEAR_LEAD)

    def scanned(self, scan: Scan) -> "TailDiagnostics":
        """Return these findings together with each family's reach, Vuong's statistic and any cut-off."""
        reaches = {name: scan.reach(scan.null_of(name)) for name in (*HEAVY, *LIGHT)}
        widest = min(filter(None, reaches.values()), key=lambda test: test.support.x_min, default=None)
        level, untested = min(thresholds.MISFIT_BELOW, scan.level), reaches.keys() - scan.tested
        shifted_test = scan.test(scan.null_of("shifted_power_law"), scan.fit.support.x_min, level=level)
        exact, lognormal, remembered = reaches["power_law"], scan.null_of("lognormal").family, scan.decisions.remembered
        is_ruled_out = (
            exact is not None
            and exact.tail.size >= thresholds.NEARLY_AS_FAR * (widest or exact).tail.size
            and remembered(("log-normal", exact.batch), lambda: rules_out_lognormal(exact, lognormal))
        )
        scanned = replace(
            self,
            reaches=reaches,
            ratio=remembered(widest.batch, lambda: _vuong(scan, widest)) if widest else math.nan,
            is_shifted_rejected=shifted_test is not None
            and shifted_test.is_rejected
            and not math.isnan(shifted_test.p_value),
            untested=untested,
            cut_off=None if self.doubt else remembered("cut-off", lambda: CutOff.of(scan.fit, scan.blocks_for)),
            is_lognormal_ruled_out=is_ruled_out,
            is_dependent=widest is not None and scan.blocks_for(widest.tail) is not None,
        )
        if scanned.cut_off:
            return replace(scanned, may_have_knee=scanned.cut_off.may_be_knee)
        if not (widest and scanned.looks_lighter):
            return scanned
        on_widest = partial(is_knee_as_good, scan.fit, widest.tail, widest.support.x_min)
        return replace(scanned, may_have_knee=remembered(("knee", widest.batch), on_widest))

    @property
    def nouns(self) -> dict[str, str]:
        return {name: FAMILIES.kinds[name].noun for name in self.reaches}

    @property
    def limit_alpha(self) -> float:
        return self.shifted.alpha if self.shifted and not is_spike(self.shifted.law) else math.nan

    @property
    def ruled_out(self) -> Note:
        """This note says which lighter laws were ruled out. It applies only if a power-law tail is favoured."""
        if self.ratio > thresholds.DECISIVE_Z:
            return Note("lighter_ruled_out")
        return Note("lognormal_ruled_out", share=thresholds.LOGNORMAL_TOP)

    @property
    def is_limit_bounded(self) -> bool:
        return all(map(math.isfinite, self.limit_alpha_interval))

    @property
    def has_limit_exponent(self) -> bool:
        """This is true if the exponent in the limit is bounded and above 1. A flatter law holds only below an x_max."""
        return self.is_limit_bounded and self.limit_alpha > 1

    def is_departure_trivial(self, fit: Fit) -> bool:
        """Return whether both the drift and the KS distance are negligible. The drift alone misses a gap or a wave."""
        return self.drift.farthest < thresholds.TRIVIAL_DRIFT and fit.ks < thresholds.TRIVIAL_KS

    def bends_to_a_power_law(self, fit: Fit) -> bool:
        """Return whether a shift, and no cut-off, explains a bend, fits the whole tail, and bounds the exponent."""
        fits = self.start("shifted_power_law") <= fit.support.x_min and not self.is_shifted_rejected
        return (
            self.is_bent
            and not self.may_be_cut_off
            and fits
            and self.doubt is None
            and self.is_limit_bounded
            and self.ratio > -thresholds.DECISIVE_Z
        )

    def start(self, name: str) -> float:
        """Return where a family's reach starts, as a code of the support, or infinity if the family has no reach."""
        return reach.support.x_min if (reach := self.reaches[name]) else math.inf

    @property
    def looks_lighter(self) -> bool:
        """This is true if Vuong's statistic clearly favours a light family, or if an exponential law fits far enough.

        The shifted law holds the exponential law as a limit, so the statistic never favours the latter. Where the
        statistic is not decisive, the exponential law therefore counts if it reaches further than the power law and as
        far as any family, over enough values.
        """
        if abs(self.ratio) > thresholds.DECISIVE_Z:
            return self.ratio < 0
        reach = self.reaches["exponential"]
        is_long = reach is not None and reach.tail.size >= thresholds.LONG_EXPONENTIAL * reach.time
        return is_long and self.start("power_law") > self.start("exponential") == min(map(self.start, self.reaches))

    def favoured(self, has_power: bool) -> str:
        """Return the kind of tail that is favoured: a power-law tail, a lighter tail, or undecided.

        Most light families hold the power law as a limit, so Vuong's statistic never favours an exact power law. The
        exact law therefore counts if it reaches further than an exponential law, the test has power against that law
        (`has_power`), and the top of a log-normal law is ruled out.
        """
        if self.doubt is not None or self.may_have_knee:
            return UNDECIDED
        if self.cut_off:
            return LIGHTER_TAIL
        if self.looks_lighter:  # in a dependent series, a few bursts can make a heavy tail look light
            return UNDECIDED if self.is_dependent else LIGHTER_TAIL
        is_tested = has_power and not self.untested and self.start("power_law") < self.start("exponential")
        is_heavy = self.ratio > thresholds.DECISIVE_Z or (is_tested and self.is_lognormal_ruled_out)
        return POWER_LAW_TAIL if is_heavy else UNDECIDED
