"""Each piece of advice that a reader can print is followed, on a file that draws it, to the right value."""

import io
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

import plsurr
from plsurr.cli.flags import as_flags
from tests.data import test_advice as recording
from tests.data.advice_cases import ALL, CCDF, HISTOGRAM, OF_HISTOGRAM, X, column
from tests.data.advice_sources import messages, places_of_advice
from tests.data.shell import CASES, run
from tests.helpers import ROOT


def outcome(case, content, options):
    content = content.read_bytes() if isinstance(content, Path) else content
    Path("data").write_bytes(content.encode() if isinstance(content, str) else content)
    return run("data", options, command=case.command)


def agrees(found, right):
    expected = {key: own for key, own in right.items() if key != "within"}
    within = right.get("within", 1e-6)
    return found is not None and all(found[key] == pytest.approx(own, abs=within) for key, own in expected.items())


@pytest.mark.parametrize("case", ALL, ids=lambda case: case.quotes[:50])
def test_following_the_advice(case, folder):
    before = outcome(case, case.content, case.options)
    for quote in case.quotes.split(" | "):
        printed = as_flags(quote.removeprefix("=").replace("{}", "ANY")).strip()
        assert re.search(re.escape(printed).replace("ANY", ".+"), before.said), before.said
    for option in re.findall(r"--\S+(?: (?!--)\S+)*", case.then):
        has_no_printed_value = f"`{shlex.split(option)[0][2:].replace('-', '_')}=`" in case.quotes
        assert option in before.said or has_no_printed_value, before.said
    options = f"{case.options if case.instead is None else case.instead} {case.then}"
    after, right = outcome(case, case.content if case.edited is None else case.edited, options), case.right()
    assert agrees(after.fit, right), (after, right)
    assert not agrees(before.fit, right)


@pytest.mark.parametrize("x", [HISTOGRAM, CCDF], ids=["histogram", "ccdf"])
def test_an_array_that_is_a_histogram(x):
    with pytest.warns(plsurr.PlsurrWarning, match="not like observations") as caught:
        plsurr.fit(x)
    values, counts = re.search("give (.*) as the values and (.*) as their", str(caught[0].message)).groups()
    found = plsurr.fit(eval(values, {"x": x}), counts=eval(counts, {"x": x, "np": np}), x_min=6)
    assert found.alpha == OF_HISTOGRAM()["alpha"]


def test_an_array_of_the_centres_of_bins():
    centres, counts = np.loadtxt(CASES / "log_bins.csv", delimiter=",", skiprows=1).T
    with pytest.warns(plsurr.PlsurrWarning, match="give the lower edges as x and the upper ones as upper"):
        plsurr.fit(centres, counts=counts, continuous=True)
    lower = 2 ** np.floor(np.log2(centres))
    assert plsurr.fit(lower, upper=2 * lower, counts=counts).alpha == pytest.approx(1.9861, abs=5e-5)


@pytest.mark.parametrize(
    ("module", "file", "options"),
    [("igraph", "graph.gml", "--edges"), ("python_calamine", "deaths.xls", ""), ("python_calamine", "deaths.ods", "")],
)
def test_the_named_extra_brings_the_library(module, file, options, monkeypatch):
    with monkeypatch.context() as without:
        without.setitem(sys.modules, module, None)
        package, extra = re.search(r"install (\S+) \(plsurr's `(\w+)` extra", run(CASES / file, options).said).groups()
    assert f'\n{extra} = ["{package}>=' in (ROOT / "pyproject.toml").read_text()
    assert run(CASES / file, options).fit["n"] in (60, 300)


def test_data_can_be_piped_in(monkeypatch):
    monkeypatch.setattr(sys, "stdin", piped := io.TextIOWrapper(io.BytesIO(column(X).encode())))
    with monkeypatch.context() as at_a_terminal:
        at_a_terminal.setattr(piped, "isatty", lambda: True)
        assert "Give a data file, or pipe the data in" in run("-").said
    assert run("-", "--x-min 1").fit["alpha"] == plsurr.fit(X, x_min=1).alpha


FOLLOWED_BY = {
    "In Python, give range(len(x))": test_an_array_that_is_a_histogram,
    "In Python, give the lower edges": test_an_array_of_the_centres_of_bins,
    "To read those, install": test_the_named_extra_brings_the_library,
    "Give a data file, or pipe": test_data_can_be_piped_in,
    "For an array, pass np.round": recording.test_the_advice_for_an_array,
    "call plsurr.fit(x.to_numpy()). If its index holds the sizes, call": (
        recording.test_value_counts_can_mean_two_things
    ),
}


def test_no_advice_is_without_a_case():
    """A quote stands for one message. With = before it, it is the whole message."""
    texts = set(messages())
    open_places = {text: set(places_of_advice(text)) for text in texts}
    for quote in (*(quote for case in ALL for quote in case.quotes.split(" | ")), *FOLLOWED_BY):
        is_whole, quote = quote.startswith("="), quote.removeprefix("=")
        found = [text for text in texts if (text == quote if is_whole else quote in text)]
        assert len(found) == 1, quote
        start = found[0].index(quote)
        open_places[found[0]] -= set(range(start, start + len(quote)))
    assert [text[place:] for text, places in open_places.items() for place in places] == []
