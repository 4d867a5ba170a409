"""An assessment as sentences for a methods section."""

import math
from typing import TYPE_CHECKING

from plsurr.reporting.fits import describe_law
from plsurr.reporting.notes import Note, joined
from plsurr.version import __version__

if TYPE_CHECKING:
    from plsurr.inference.findings import Findings


def describe_methods(found: "Findings") -> str:
    fit, (low, high) = found.fit, found.alpha_interval
    limits = ", ".join(f"{name} = {value}" for name, value in fit.null.limits.items())
    less = 1 if fit.magnitudes else 0
    interval = not math.isnan(low) and Note("interval", found=found, low=low - less, high=high - less, fit=fit)
    powers = [Note("power", rival=rival) for rival in found.rivals.values() if not math.isnan(rival.power)]
    return joined(
        Note("we_fitted", law=describe_law(fit), fit=fit, is_truncated=fit.x_max is not None, limits=limits),
        Note("estimate", magnitudes=fit.magnitudes, value=fit.alpha - less, interval=interval),
        Note("we_compared", found=found, fit=fit),
        Note("powers", powers=powers) if powers else None,
        Note("we_used", version=__version__, seed=found.seed),
    )
