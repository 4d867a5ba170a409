"""A fit in words."""

from typing import TYPE_CHECKING

from plsurr.reporting.notes import Note

if TYPE_CHECKING:
    from plsurr.families.fit import Fit


def describe_law(fit: "Fit") -> Note:
    seen = Note("rounded", step=fit.resolution) if fit.resolution else fit.support.scale.is_binned and Note("binned")
    kinds = {"magnitudes": fit.magnitudes, "continuous": fit.continuous, "x_max": fit.x_max is not None}
    return Note("law", noun=fit.support.family.noun if fit.support.family else "power law", seen=seen, **kinds)
