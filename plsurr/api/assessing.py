"""One call from a data set to a verdict."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from plsurr.base.arguments import Progress
from plsurr.base.labelled import dataset, labels
from plsurr.base.streams import Rng
from plsurr.base.types import Cutoff, Degrees, Values
from plsurr.errors import warn
from plsurr.inference.assessing import Effort, find
from plsurr.inference.findings import FINDINGS, Findings
from plsurr.inference.keywords import shared_keywords
from plsurr.inference.subject import fit_attributes
from plsurr.reporting import page, text

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Assessment(Findings):
    """What `assess` finds. It prints as a short report, and shows as one in a notebook.

    Attributes:
        verdict: "rejected", "not rejected" or "inconclusive".
        p_value: The power law's overall p-value. `p_value_high` needs no tie-break.
        alpha: The exponent. `alpha_interval` is its 95% interval.
        x_min: Where the tail starts. `n_tail` is its number of values.
        fit: The fitted power law, with all else that is known of it.
        statistic_p_values: By statistic: its own p-value.
        looks_dependent: Whether the order of the values looks other than random; None if they have no order.
        looks_coarse: Whether they look rounded, heaped or logarithmic.
        seed: The seed that gives this result again.
        rivals: By family: its `fit`, `p_value`, `log_likelihood_ratio`, and the `power` against it.
        conclusion: The verdict in words.
        advice: What to run next, and what was left out or is doubtful.
        methods: Sentences for a methods section.
    """

    label: str | None = None

    def __repr__(self) -> str:
        return (f"{self.label}\n" if self.label else "") + text.assessment_text(self)

    def _repr_html_(self) -> str:
        return page.fragment(self, self.label)

    def to_html(self) -> str:
        """A whole page, with the figure inside it."""
        from matplotlib.figure import Figure

        from plsurr.plotting.assessment import draw_assessment

        return page.page(self, self.label, draw_assessment(self, Figure()))

    def to_dataset(self) -> "xr.Dataset":
        """The numbers and texts, under the names that `assess_many` gives them."""
        coords = {"rival": labels(list(self.rivals)), "statistic": labels(list(self.statistic_p_values))}
        attrs = {**fit_attributes(self.fit, self.seed), "level": self.level, "n_surrogates": self.n_surrogates}
        return dataset(FINDINGS, self.row(), coords, attrs)

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """The data with every fitted law, their ratio to the power law, and the test's power against each rival."""
        from plsurr.plotting.assessment import draw_assessment

        if figure is None:
            import matplotlib.pyplot as plt

            figure = plt.figure()
        return draw_assessment(self, figure, self.label)


def assess(
    x: Values | Degrees,
    *,
    x_min: Cutoff = "fit",
    x_max: float | None = None,
    min_tail: int | None = None,
    max_alpha: float | None = None,
    counts: Values | None = None,
    continuous: bool = False,
    resolution: float | None = None,
    magnitudes: bool = False,
    upper: Values | None = None,
    graphical: bool = False,
    n_surrogates: int = 999,
    n_bootstrap: int = 200,
    level: float = 0.1,
    label: str | None = None,
    rng: Rng = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """Is `x` a power law? Fit it, test it, compare it with four other families, and give a verdict.

    The verdict is "inconclusive" if the power law is not rejected, but the tail is too short or narrow to tell it
    from an exponential one.

    Args:
        x: Positive numbers, in their order, or a networkx degree view.
        n_surrogates: Matched surrogates for the power law's p-value.
        n_bootstrap: Resamples for the intervals, if x_min is fitted.
        level: The power law is rejected if its p-value is below this.
        label: A name for the data, for the report and the figure.
        rng: A seed or a Generator. The seed that was used is in the result.
        progress: Called with the number of steps just finished.

    The other arguments are those of `surrogate_test`.

    Examples:
        >>> import plsurr
        >>> x = plsurr.datasets.load("terrorism")
        >>> found = plsurr.assess(x, n_surrogates=99, rng=0)
        >>> found.verdict, round(found.alpha, 2), found.rivals["exponential"].power
        ('not rejected', 2.37, 1.0)
    """
    found = find(x, shared_keywords(locals()), Effort.checked(n_surrogates, n_bootstrap, level, rng), progress)
    for line in found.advice:
        warn(line)
    return Assessment(**vars(found), label=None if label is None else str(label))
