"""What kind of tail the data have, whether or not it is an exact power law."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from plsurr.base import thresholds
from plsurr.base.batch import Counted
from plsurr.families import FAMILIES
from plsurr.families.concave_laws import ConcaveLaw
from plsurr.families.fit import Fit
from plsurr.families.fitting import fit_sample, has_bins_enough, null_like
from plsurr.families.laws import size_support
from plsurr.inference.dependence import Blocks
from plsurr.inference.drift import Drift, drift_of
from plsurr.inference.scanning import Scan, Stretch
from plsurr.kernels import concave
from plsurr.reporting.notes import Note

HEAVY = ("power_law", "shifted_power_law")
LIGHT = tuple(name for name, family in FAMILIES.kinds.items() if family.is_rival)
POWER_LAW_TAIL, LIGHTER_TAIL, UNDECIDED = "power-law tail", "lighter tail", "undecided"


def shifted_fit(fit: Fit) -> Fit | None:
    """On a power law's own tail. Where the shifted law itself starts to fit, its exponent is still biased."""
    null = null_like(fit, family="shifted_power_law", x_min=fit.x_min)
    return fit_sample(fit.sample, null) if has_bins_enough(null.support(null.x_min), 1) else None


def bends(fit: Fit, shifted: Fit | None) -> bool:
    """Whether a shift improves the power law by more than chance would, at level 0.05."""
    widening = shifted.dependence.widening("shift", 0.95) if shifted and shifted.dependence else 1
    return shifted is not None and shifted.log_likelihood - fit.log_likelihood > thresholds.BENT_GAIN * widening**2


def _vuong(scan: Scan, widest: Stretch) -> float:
    """The better heavy family's log-likelihood less the best light one's, in standard errors."""
    tail, best = widest.tail, []
    for names in (HEAVY, LIGHT):
        laws = []
        for null in map(scan.null_of, names):
            support = null.support(widest.support.x_min)
            if has_bins_enough(support, 1):
                laws.append(null.family.law(null.family.fit(Counted([tail], support)).laws[0], support))
        logs = [law.log_densities(tail.values) for law in laws if not law.is_degenerate]
        best.append(max(logs, key=lambda each: each @ tail.counts, default=np.nan))
    gaps = best[0] - best[1] + np.zeros(len(tail.values))
    total = float(gaps @ tail.counts)
    variance = (gaps - total / tail.size) ** 2 @ tail.counts
    if variance > 0 and (blocks := scan.blocks_for(tail)):
        series = blocks.series(widest.law, tail)
        variance = tail.size * series.long_run_variance(gaps[np.searchsorted(tail.values, series.values)])
    # For two laws that nearly agree, the variance is no guide. Nor is it for a sharp cut-off just past the last value,
    # which only a lighter family can have.
    variance = max(variance, min(-total, thresholds.DECISIVE_Z**2 * widest.time)) if variance else 0
    return total / math.sqrt(variance) if abs(total) > widest.time and variance else 0.0


def _below_cut_off(scan: Scan) -> Stretch | None:
    """Any law has a stretch that is not rejected. This one must also drift little, and promise values that lack."""
    fit = scan.fit
    if (found := scan.widest(fit.null, fit.support.x_min)) is None or found.decades < 1 or found.alpha == math.inf:
        return None
    expected = found.tail.size * _odds_beyond(found, fit)
    lacking = expected - (fit.n_tail - found.tail.size)
    lacks_values = expected == math.inf or lacking > 2 * math.sqrt(max(0, expected) * found.time)
    drift = drift_of(found.tail, found.support, scan.blocks_for(found.tail))
    is_abrupt = found.tail.size >= thresholds.NEARLY_ALL * fit.n_tail
    is_level = drift.farthest < thresholds.SMALL_DRIFT or (
        is_abrupt and drift.low < 0 < drift.high and drift.farthest < thresholds.VAGUE_DRIFT
    )
    return found if lacks_values and is_level else None


def _odds_beyond(found: Stretch, fit: Fit) -> float:
    """Of a value past that stretch, if its exponent held over the fit's whole range."""
    whole = size_support(fit.support)
    if found.alpha <= 1 and whole.x_max is None:
        return math.inf
    law = ConcaveLaw.of(replace(whole, continuous=True), concave.CONTINUOUS, slope=found.alpha - 1)
    share = float(law.tail_shares(np.array([float(size_support(found.support).x_max)]))[1][0])
    return share / (1 - share) if share < 1 else math.inf


@dataclass(frozen=True)
class Tail:
    shifted: Fit | None
    limit_alpha_interval: tuple[float, float]
    drift: Drift
    """Along the power law's own tail."""
    is_bent: bool
    doubt: Note | None
    """Why none of this can be trusted, if the values depend on one another in a way that blocks do not cover."""
    reaches: dict[str, Stretch | None] = field(default_factory=dict)
    ratio: float = math.nan
    """Vuong's, on the widest reach. A positive one favours a power-law tail."""
    is_shifted_rejected: bool = False
    """Clearly so, on the power law's own tail."""
    untested: set[str] = field(default_factory=set)
    """The families for which there are too few values or bins."""
    below_cut_off: Stretch | None = None
    """If the power law is rejected only because the values end too soon: the range on which it holds."""

    @classmethod
    def of(cls, fit: Fit, blocks: Blocks | None) -> "Tail":
        """What needs no scan."""
        shifted = shifted_fit(fit)
        shifted = blocks.allowing(shifted) if blocks and shifted else shifted
        has_interval = shifted is not None and len(shifted.tail.values) > 1
        interval = shifted.profile_interval() if shifted and has_interval else (math.nan, math.nan)
        doubt = fit.dependence.doubt if fit.dependence else None
        return cls(shifted, interval, drift_of(fit.tail, fit.support, blocks), bends(fit, shifted), doubt)

    def scanned(self, scan: Scan, is_rejected: bool) -> "Tail":
        reaches = {name: scan.reach(scan.null_of(name)) for name in (*HEAVY, *LIGHT)}
        widest = min(filter(None, reaches.values()), key=lambda found: found.support.x_min, default=None)
        level, untested = min(thresholds.MISFIT_BELOW, scan.level), reaches.keys() - scan.tested
        own = scan.test(scan.null_of("shifted_power_law"), scan.fit.support.x_min, level=level)
        return replace(
            self,
            reaches=reaches,
            ratio=scan.decisions.remembered(widest.batch, lambda: _vuong(scan, widest)) if widest else math.nan,
            is_shifted_rejected=own is not None and own.is_rejected and not math.isnan(own.p_value),
            untested=untested,
            below_cut_off=_below_cut_off(scan) if is_rejected else None,
        )

    @property
    def nouns(self) -> dict[str, str]:
        return {name: FAMILIES.kinds[name].noun for name in self.reaches}

    @property
    def is_limit_bounded(self) -> bool:
        return all(map(math.isfinite, self.limit_alpha_interval))

    def is_departure_trivial(self, fit: Fit) -> bool:
        """The drift sees only a trend, and not a gap or a wave."""
        return self.drift.farthest < thresholds.TRIVIAL_DRIFT and fit.ks < thresholds.TRIVIAL_KS

    def bends_to_a_power_law(self, fit: Fit) -> bool:
        fits = self.start("shifted_power_law") <= fit.support.x_min and not self.is_shifted_rejected
        return self.is_bent and fits and self.is_limit_bounded and self.ratio > -thresholds.DECISIVE_Z

    def start(self, name: str) -> float:
        return found.support.x_min if (found := self.reaches[name]) else math.inf

    def _outreaches(self, name: str, other: str) -> bool:
        return self.start(other) > self.start(name) == min(map(self.start, self.reaches))

    def favoured(self, has_power: bool) -> str:
        """Each side holds the other's simplest law as a limit, so the ratio never favours an exact power law or an
        exponential one. Those count if they reach as far as any family, and enough values tell the two apart."""
        if self.doubt is not None:
            return UNDECIDED
        if abs(self.ratio) > thresholds.DECISIVE_Z:
            return POWER_LAW_TAIL if self.ratio > 0 else LIGHTER_TAIL
        if self._outreaches("power_law", "exponential") and has_power and not self.untested:
            return POWER_LAW_TAIL
        reach = self.reaches["exponential"]
        is_long = reach is not None and reach.tail.size >= thresholds.LONG_EXPONENTIAL * reach.time
        return LIGHTER_TAIL if is_long and self._outreaches("exponential", "power_law") else UNDECIDED
