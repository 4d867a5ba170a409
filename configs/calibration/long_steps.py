"""Procedures for the lengths at which a method changes. On the `side` "below", each leaves out the last value."""

import plsurr
from plsurr.inference.assessing import OVERALL, matched_evidence, with_interval
from plsurr.inference.dependence import independence_p_value
from plsurr.inference.judging import Test
from plsurr.inference.rivals import examine_rival
from plsurr.inference.scanning import Scan
from plsurr.inference.surrogates import Effort

LEVEL = 0.1


def _start(x, rng, side, x_min, n_surrogates=199, **asked):
    fit = plsurr.fit(x[:-1] if side == "below" else x, continuous=x.dtype.kind == "f", x_min=x_min)
    return fit, Effort(n_surrogates, int(rng.integers(2**53)), LEVEL, **asked)


def matched(x, rng, side, x_min):
    """A fitted x_min leaves a tail of any length, so here the side itself decides the method."""
    return {"p_value": matched_evidence(*_start(x, rng, side, x_min, 49), on_table=side == "above").p_value}


def rival(x, rng, side, x_min):
    fit, effort = _start(x, rng, side, x_min)
    found = examine_rival("lognormal", fit, plsurr.STATISTICS.resolve(OVERALL), effort)
    return {"p_value": found.p_value, "stated_power": found.power}


def blocks(x, rng, side, x_min):
    fit, effort = _start(x, rng, side, x_min, dependent=True)
    low, high = with_interval(fit, effort)[1]
    starts_at_x_min = getattr(Scan(fit, effort).reach(fit.null), "start", None) == x_min
    found = {"alpha_low": low, "alpha_high": high, "width": high - low, "starts_at_x_min": starts_at_x_min}
    return found | {"p_value": Test.in_blocks(fit, effort).p_value}


def order(x, rng, side, x_min):
    return {"p_value": independence_p_value(*_start(x, rng, side, x_min))}


def thinned(x, rng, side, x_min):
    """The bootstrap with x_min fitted, and the scan's test from the true one."""
    low, high = with_interval(*_start(x, rng, side, "fit", n_bootstrap=40))[1]
    fit, effort = _start(x, rng, side, x_min)
    p_value = Scan(fit, effort).test(fit.null, x_min).p_value
    return {"alpha_low": low, "alpha_high": high, "width": high - low, "p_value": p_value}
