"""The function `assess` goes from a data set to a verdict in one call."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from plsurr.api.results import fit_attributes
from plsurr.assessment.result import ASSESSMENT_VARIABLES, BLOCK_STATISTICS, AssessmentResult
from plsurr.assessment.steps import RESAMPLES, assess_fit, checked_settings, warn_of_unused_resamples
from plsurr.base.arguments import Progress
from plsurr.base.labelled import dataset, labels
from plsurr.base.notes import warn_each
from plsurr.base.streams import Rng
from plsurr.base.types import Cutoff, Values
from plsurr.base.workers import checked_workers
from plsurr.inference.dependence import checked_dependent
from plsurr.question import Observed, fit_of, given_question, tracks_given_keywords
from plsurr.reporting import assessment_text, page

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Assessment(AssessmentResult):
    """An Assessment holds all that `assess` finds. It prints as a short report, and shows as one in a notebook.

    Attributes
    ----------
    answer : str
        The answer in one sentence.
    verdict : {"rejected", "not rejected", "inconclusive"}
        The verdict on the exact power law.
    favoured : {"power-law tail", "lighter tail", "undecided"}
        The kind of tail that the data favour.
    borderline : bool
        Whether another seed may give another answer, verdict or kind of tail. `reach_borderline` says, for each family,
        whether another seed may give another reach.
    limit_alpha : float
        The exponent that the tail approaches, from a shifted power law. `limit_alpha_interval` is its 95% interval.
    reach : dict of str to float
        For each family, the lowest start from which the family is not rejected, or NaN. `reach_share` has the shares of
        the values that lie from those starts up.
    cut_off : float
        Roughly where the power law ends in a cut-off, or NaN if it does not.
    cut_off_alpha : float
        The exponent below the cut-off, or NaN. `cut_off_alpha_interval` is its 95% interval.
    to_quote : str
        Whether to quote `cut_off_alpha` or, if that is NaN, `limit_alpha`.
    is_quoting_advised : bool or None
        True if `to_quote` says to quote that exponent, False if it says not to, and None if it only gives a caveat.
    reason : str or None
        Why the verdict is inconclusive, if it is.
    p_value : float
        The power law's overall p-value. `p_value_high` counts every tie against the data, and so needs no tie-break.
        `n_drawn` is the number of surrogates behind both.
    alpha : float
        The exponent of an exact power law. `alpha_interval` is its 95% interval.
    x_min : float
        The value at which the tail starts. `n_tail` is the number of values in the tail.
    fit : Fit
        The fitted power law.
    effective_n : float
        The effective sample size, which is the number of independent values that the tail is worth.
    block_length : float
        The block length of the block surrogates, or NaN if the values were taken to be independent.
    p_value_if_independent : float
        The p-value of the test for independent values. `statistic_p_values` has each statistic's p-value in that test,
        and `block_p_values` has those of the test for dependent values.
    looks_dependent : bool or None
        Whether the order of the values looks other than random, or None if they have no order.
        `independence_p_value` is the p-value of that order among shuffles.
    looks_coarse : bool
        Whether the values look rounded, heaped, capped or logarithmic.
    seed : int
        The seed that gives this result again.
    rivals : dict of str to Rival
        For each rival family, its `fit`, `p_value` and `log_likelihood_ratio`, and the test's `power` against it.
    conclusion : str
        The verdict in words.
    advice : tuple of str
        Sentences on what to run next, and on what was left out or is doubtful.
    methods : str
        Sentences for the methods section of a paper.
    """

    label: str | None = None

    def __repr__(self) -> str:
        return (f"{self.label}\n" if self.label else "") + assessment_text.assessment_text(self)

    def _repr_html_(self) -> str:
        return page.fragment(self, self.label)

    def to_html(self) -> str:
        """Return the report as a web page, with the figure inside it.

        Returns
        -------
        str
            A whole HTML page that needs no other file.
        """
        from matplotlib.figure import Figure

        from plsurr.plotting.assessment import draw_assessment

        return page.page(self, self.label, draw_assessment(self, Figure()))

    def to_dataset(self) -> xr.Dataset:
        """Return the numbers and texts of the assessment as a Dataset.

        Returns
        -------
        xarray.Dataset
            The variables, under the names that `assess_many` gives them.
        """
        coords = {"rival": labels(list(self.rivals)), "statistic": labels(list(self.statistic_p_values))}
        coords |= {"law": labels(list(self.reach)), "block_statistic": labels(BLOCK_STATISTICS)}
        attrs = {**fit_attributes(self.fit, self.seed), "level": self.level, "n_surrogates": self.n_surrogates}
        return dataset(ASSESSMENT_VARIABLES, self.row(), coords, attrs)

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw the data with every fitted law, their ratio to the power law, each family's reach, and the test's power.

        Parameters
        ----------
        figure : matplotlib.figure.Figure, optional
            An empty figure to draw on. By default a new one is made.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, with four panels.
        """
        from plsurr.plotting.assessment import draw_assessment

        if figure is None:
            import matplotlib.pyplot as plt

            figure = plt.figure()
        return draw_assessment(self, figure, self.label)


@tracks_given_keywords
def assess(
    x: Observed,
    *,
    n_surrogates: int = 999,
    n_bootstrap: int = RESAMPLES,
    level: float = 0.1,
    dependent: bool | None = None,
    label: str | None = None,
    rng: Rng = None,
    workers: int | None = None,
    progress: Progress | None = None,
    counts: Values | None = None,
    upper: Values | None = None,
    continuous: bool = False,
    resolution: float | None = None,
    magnitudes: bool = False,
    censored_at: float | None = None,
    x_min: Cutoff = "fit",
    x_max: float | None = None,
    min_tail: int | None = None,
    max_alpha: float | None = None,
    distance: str = "ks",
    graphical: bool = False,
) -> Assessment:
    """Fit a power law, test it, give a verdict, and say what kind of tail the data have.

    The verdict is "rejected", "not rejected" or "inconclusive". It is "inconclusive" if the tail is too short or narrow
    to be told from an exponential one, or if ties or strong dependence spoil the p-value.

    Parameters
    ----------
    x : array_like, Data or Fit
        The values in their order, what `read_data` returns, or a Fit, whose keywords then carry over.
    n_surrogates : int, default 999
        The number of surrogates for the power law's p-value. If the p-value is close to the level, ten times as many
        are drawn, and the result's `n_drawn` says so.
    n_bootstrap : int, default 200
        The number of bootstrap resamples for the intervals, if x_min is fitted.
    level : float, default 0.1
        The significance level. The power law is rejected if its p-value is below the level.
    dependent : bool, optional
        Whether the values depend on one another in their order. By default the data decide. For dependent values, the
        verdict, the intervals, the reach and the power come from block surrogates.
    label : str, optional
        A name for the data in the report and the figure.
    rng : int or numpy.random.Generator, optional
        A seed, or a Generator from which one is drawn. By default the seed is fresh. The result records it as `seed`.
    workers : int, optional
        The number of threads, which changes no result. By default there is one for each core.
    progress : callable, optional
        A function that is called with the number of steps just finished.

    Returns
    -------
    Assessment
        The `answer` in words, the `verdict`, `p_value`, `alpha`, `x_min` and more. It prints as a short report.

    Other Parameters
    ----------------
    counts, upper, continuous, resolution, magnitudes, censored_at : optional
        How the values were recorded, as in `fit`. By default they are exact whole numbers.
    x_min, x_max, min_tail, max_alpha, distance : optional
        The ends of the tail and the search for x_min, as in `fit`. By default x_min is fitted, and there is no x_max.
    graphical : bool, default False
        Whether the values are the degrees of a simple undirected graph, as every surrogate must then be.

    Raises
    ------
    InputError
        If the values or an argument cannot be used. The message names the cause.

    See Also
    --------
    assess_many : Assess many data sets.
    surrogate_test : Make one test, with the surrogates and statistics of your choice.

    Examples
    --------
    >>> import plsurr
    >>> x = plsurr.datasets.load("terrorism")
    >>> found = plsurr.assess(x, n_surrogates=99, rng=0)
    >>> found.verdict, round(found.alpha, 2), found.rivals["exponential"].power
    ('not rejected', 2.37, 1.0)
    """
    settings = checked_settings(n_surrogates, n_bootstrap, level, rng, checked_dependent(dependent, x))
    fit = fit_of(x, given_question())
    result = assess_fit(fit, replace(settings, workers=checked_workers(workers), progress=progress))
    warn_of_unused_resamples(settings, result.fit.x_min_fitted)
    warn_each(result.advice)
    return Assessment(**vars(result), label=None if label is None else str(label))
