import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import plsurr
from tests.helpers import ROOT, sample

NAMES = ["<b>", "$x$", "_c"]
GROUPS = {name: sample(200, rng=seed, alpha=2 + seed / 2) for seed, name in enumerate(NAMES)}
QUICK = ["--x-min", 1, "-n", 99, "--seed", 0]


@pytest.fixture
def table(folder):
    columns = {
        "site": np.repeat(NAMES, 200),
        "dose": np.repeat([1, 2, 4], 200),
        "size": np.concatenate(list(GROUPS.values())),
    }
    frame = pd.DataFrame(columns | {"day": np.datetime64("2020-01-01") + np.arange(600)})
    frame.to_csv("t.csv", index=False)
    return frame


def test_groups_give_pythons_result_in_every_form(cli, table):
    expected = plsurr.compare(GROUPS, covariate=[1, 2, 4], x_min=1, n_surrogates=99, rng=0)
    for name, x in zip("abc", GROUPS.values(), strict=True):
        np.savetxt(name, x, "%d")
    by_site = ["t.csv", "--by", "site", "--column", "size", "--covariate", "dose"]
    for given in (
        by_site,
        ["t.csv", "--by", "dose", "--column", "size", "--covariate", "dose"],
        [*"abc", "--covariate", "1,2,4"],
    ):
        printed = json.loads(cli("compare", *given, *QUICK, "--json").out)
        assert [printed[name] for name in ("p_value", "slope")] == [expected.p_value, expected.slope]
    out = cli("compare", *by_site, *QUICK, "--report", "r.html", "--plot", "p.png").out
    assert out.startswith("The exponents differ") and "<b> - $x$" in out and f"{expected.alpha[0]:.4f}" in out
    assert "&lt;b&gt; - $x$" in Path("r.html").read_text() and Path("p.png").stat().st_size > 10_000


def test_a_series_by_its_dates_or_its_rows(cli, table):
    table.assign(size=table["size"].where(table.index != 3).astype("Int64")).to_csv("t.csv", index=False)
    dated, numbered = (
        json.loads(cli("compare", "t.csv", "--column", "size", "--along", along, *QUICK, "--json").out)
        for along in ("day", "row")
    )
    assert dated["change_p_value"] == numbered["change_p_value"] < 0.05
    assert np.datetime64(dated["change_at"]) == table.day[numbered["change_at"] - 1]
    assert "most likely at 2020-" in cli(
        "compare", "t.csv", "--column", "size", "--along", "day", *QUICK, "--report", "r.html"
    ).out.replace("\n", " ")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Give groups"),
        (["--by", "site", "--along", "day"], "Give groups"),
        (["--by", "site", "--covariate", "day"], "one number for each group"),
        (["--along", "site"], "line 2: '<b>' is neither a number nor a date"),
        (["--by", "site", "--weights", "day"], "is no weight"),
        (["--by", "site", "--report", "t.csv"], "a data file itself"),
    ],
)
def test_refusals(cli, table, arguments, message):
    assert message in cli("compare", "t.csv", "--column", "size", *arguments, status=2).err


def test_other_commands_and_weights(cli, table):
    weighted = ["t.csv", "--column", "size", "--weights", "dose", "--x-min", 1]
    assert json.loads(cli("fit", *weighted, "--json", "--plot", "p.png").out)["effective_n"] == pytest.approx(
        1400**2 / 4200
    )
    for command in ("assess", "test", "scan", "predict"):
        assert "Weights are not counts" in cli(command, *weighted, status=2).err
    assert "Weights are not counts" in cli("assess", *weighted, "--by", "site", status=1).err


def test_the_north_seas_exponents(cli, shared):
    columns = ["--column", "mass_from", "--upper", "mass_to", "--weights", "number"]
    years = ["--by", "year", "--covariate", "year", "--cutoffs", "extremes"]
    found = json.loads(cli("compare", shared / "data" / "north_sea_fish.csv.gz", *columns, *years, "--json").out)
    published = pd.read_csv(shared / "published" / "north_sea_exponents.csv")
    np.testing.assert_allclose([found["alpha"][str(year)] for year in published.year], published.alpha, atol=1e-4)
    line = stats.linregress(published.year, published.alpha)
    assert found["slope"] == pytest.approx(line.slope, rel=1e-3) and found["slope_p_value"] > 0.1
    assert found["slope_se"] == pytest.approx(line.stderr, rel=1e-3)


def test_the_advice_for_a_group_that_is_listed_by_size_class_leads_to_a_verdict(cli):
    command = "compare", ROOT / "tests/data/cases/sieved.csv", "--column", "mass", "--continuous", "--x-min", 1
    said = " ".join(cli(*command, "--by", "site", "--seed", 0).out.split())
    assert "in 's5'" in said and "pass --no-dependent" in said
    assert cli(*command, "--by", "site", "--no-dependent").out.startswith("The exponents differ")
    assert cli(*command, "--along", "dose", "--seed", 0).out.startswith("The exponent changes")
