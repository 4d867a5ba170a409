"""What `make demo` shows: one verdict on real data, and one small study of two tests."""

from pathlib import Path

import plsurr
from plsurr import plotting
from plsurr.cli.progress import progress
from plsurr.reporting.plain_text import wrapped

CONFIG, RESULTS, LENGTH = Path(__file__).parents[1] / "configs" / "quickstart.yaml", Path("results"), 64


def show_a_verdict():
    print("1. Do the deaths in terrorist attacks follow a power law?\n")
    with progress("Assessing"):
        found = plsurr.assess(plsurr.datasets.load("terrorism"), label="Deaths in terrorist attacks", rng=0)
    (RESULTS / "terrorism.html").write_text(found.to_html(), encoding="utf-8")
    print(wrapped(f"The exponent is {found.alpha:.2f}, from {found.x_min} deaths up. {found.conclusion}"))


def show_a_study():
    print("\n2. How often do two tests reject, at level 0.1?\n")
    with progress("Simulating") as report:
        study = plsurr.run(CONFIG, RESULTS / "quickstart.zarr", progress=report)
    plotting.plot_study(study, ("rejection_rate",)).savefig(RESULTS / "quickstart.png", dpi=130)
    plsurr.report(study, RESULTS / "quickstart.html")
    rates = study.rejection_rate.sel(N=LENGTH, level=0.1, statistic="mean", distribution=["power law", "log-normal"])
    table = rates.to_pandas().rename_axis(index=None, columns=None).to_string(float_format="{:.2f}".format)
    print(f"By the mean of {LENGTH} values:\n{table}\n")
    print(
        wrapped(
            "On a true power law, a test should reject 0.1 of the time. Constrained surrogates do. The typical test, "
            "which samples from the fitted law, hardly ever rejects by this statistic, and so also misses a "
            "log-normal more often."
        )
    )


if __name__ == "__main__":
    RESULTS.mkdir(exist_ok=True)
    show_a_verdict()
    show_a_study()
    print("\nThe reports are results/terrorism.html and results/quickstart.html, whose figure is quickstart.png.")
    print("Next, try your own data: .venv/bin/plsurr assess FILE")
