"""Histograms, centres of bins, codes and repeats, which a fit must not take for observations in silence."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import plsurr
from plsurr.errors import collecting_warnings
from tests.data.advice_cases import CCDF, HISTOGRAM, MAGNITUDES, column, lines
from tests.data.shell import CASES, run
from tests.data.test_advice import sizes
from tests.data.test_file_formats import saved as written


def is_doubted(x, **keywords):
    with collecting_warnings() as warned:
        plsurr.fit(x, **keywords)
    return any("not like observations" in note for note in warned)


def test_the_case_of_a_histogram():
    assert "look like a histogram" in run(CASES / "degree_histogram.txt").said
    outcome = run(CASES / "degree_histogram.txt", "--layout counts-from-0 --no-header --x-min 6")
    assert (outcome.fit["alpha"], outcome.said) == (pytest.approx(2.8594, abs=5e-5), "")


def test_histograms_and_ccdfs_are_doubted():
    assert is_doubted(nx.degree_histogram(nx.barabasi_albert_graph(1000, 2, seed=0)))
    assert is_doubted(np.bincount(np.random.default_rng(0).zipf(2.5, 2000), minlength=5000))
    assert is_doubted(CCDF) and is_doubted(CCDF / 3000, continuous=True)
    assert is_doubted(HISTOGRAM / 3000, continuous=True)


def test_observations_are_not_doubted():
    rng = np.random.default_rng(0)
    for size in (30, 300, 3000):
        for x in rng.zipf(1.8, (10, size)):
            assert not any(is_doubted(own, x_min=1) for own in (x, x - 1, np.sort(x)[::-1], np.sort(x - 1)[::-1]))
    in_order_of_age = nx.gn_graph(2000, seed=0).in_degree
    assert not is_doubted([degree for _, degree in in_order_of_age])


@pytest.mark.parametrize(
    "content",
    [column(HISTOGRAM, "nodes\n"), " ".join(map(str, HISTOGRAM)), str(HISTOGRAM.tolist())],
    ids=["header", "line", "json"],
)
def test_forms_of_a_histogram(read, content):
    data = read(content, layout="counts-from-0")
    assert (data.values.tolist(), data.counts.tolist()) == (list(range(len(HISTOGRAM))), HISTOGRAM.tolist())


@pytest.mark.parametrize("form", ["to_csv", "to_excel"])
def test_a_first_0_may_be_the_header_of_a_histogram(read, form):
    content = written(getattr(pd.Series(HISTOGRAM), form), index=False)
    with pytest.warns(plsurr.PlsurrWarning, match="line 1: took '0' to say that no value is 0"):
        read(content, layout="counts-from-0")
    with warnings.catch_warnings(action="error"):
        assert read(content, layout="counts-from-0", header=True).counts.tolist() == HISTOGRAM.tolist()
        assert read(content, layout="counts-from-0", header=False).counts.tolist() == [0, *HISTOGRAM]


def test_sorted_shares_of_the_largest_are_no_ccdf():
    rng = np.random.default_rng(0)
    for x in (*(1 + rng.pareto(1, (5, 30))), *rng.zipf(1.8, (5, 300))):
        assert not is_doubted(np.sort(x / x.max())[::-1], continuous=True)


def test_a_study_draws_from_a_histogram():
    source = {"kind": "empirical", "path": str(CASES / "degree_histogram.txt"), "layout": "counts-from-0", "x_min": 3}
    source["header"] = False
    drawn = plsurr.DISTRIBUTIONS.resolve(source).generate(3000, rng=0)
    assert np.bincount(drawn.ravel()).tolist() == HISTOGRAM.tolist()


@pytest.mark.parametrize("options", ["--continuous", "--resolution 0.002 --round"])
def test_the_case_of_logarithmic_bins(options):
    said = run(CASES / "log_bins.csv", f"--column centre --counts count {options}").said
    assert "--upper log" in said and "--resolution" not in said


@pytest.mark.parametrize(
    ("ratio", "place", "form", "options"),
    [(2, 1, "{:.0f}", ""), (2, 1.5, "{}", "--continuous"), (10**0.2, 10**0.1, "{:.3g}", "--continuous")],
    ids=["lower edges", "midpoints", "three digits"],
)
def test_forms_of_logarithmic_bins(saved, ratio, place, form, options):
    counts, edges = np.histogram(sizes(1), ratio ** np.arange(30.0))
    file, options = saved(lines(form + ",{}", place * edges[:-1], counts, top="size,n\n")), f"--counts n {options}"
    assert "--upper log" in run(file, options).said
    assert run(file, f"{options} --upper log").fit["alpha"] == pytest.approx(2.5, abs=0.01)


def test_the_case_of_a_code_for_no_value(saved):
    assert "code for a missing value" in run(CASES / "code_nine.csv", MAGNITUDES).said
    table = lines("7,{}", (CASES / "code_nine.csv").read_text().split()[1:], top="depth,mag\n")
    found = run(saved(table), f"{MAGNITUDES} --column mag --where 'COLUMN != 9.9'").fit
    assert found["b_value"] == pytest.approx(0.921, abs=5e-4)


@pytest.mark.parametrize("form", ["{:.6f}", "{:.4f}", "{!r}"])
@pytest.mark.parametrize("repeats", [sizes(1, 4000)[:60], [1.0] * 60], ids=["copies", "a floor"])
def test_no_step_is_advised_for_ties_that_it_does_not_explain(saved, form, repeats):
    values = np.append(sizes(1, 4000)[:400], repeats)
    said = run(saved(lines(form, values.tolist())), "--continuous --x-min 1").said
    assert "heavily tied" in said and "--resolution" not in said


@pytest.mark.parametrize("digits", [0, 1, 2, 3])
def test_a_step_that_explains_the_ties_is_advised(digits):
    with warnings.catch_warnings(record=True, action="always") as caught:
        plsurr.fit(sizes(1, 2000).round(digits), continuous=True, x_min=2 if digits < 3 else 1.001)
    assert f"`resolution={10**-digits:g}`" in " ".join(str(own.message) for own in caught)
