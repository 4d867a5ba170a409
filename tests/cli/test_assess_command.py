import json
import os
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import plsurr
from tests.helpers import sample
from tests.study.helpers import command

X, QUICK = sample(300, alpha=2.1), ["-n", 19, "--bootstrap", 5]
KEYWORDS = {"n_surrogates": 19, "n_bootstrap": 5}


def test_one_file_gives_pythons_result_in_every_form(cli):
    np.savetxt("<x>.txt", X, "%d")
    expected = plsurr.assess(X, label="<x>.txt", rng=3, **KEYWORDS)
    assert cli("assess", "<x>.txt", *QUICK, "--seed", 3, "--report", "r.html", "--plot", "p.png").out == f"{expected}\n"
    assert Path("r.html").read_text() == expected.to_html()
    assert Path("p.png").stat().st_size > 10_000
    printed = json.loads(cli("assess", "<x>.txt", *QUICK, "--seed", 3, "--json").out)
    assert (printed["p_value"], printed["verdict"], printed["seed"]) == (expected.p_value, expected.verdict, 3)
    assert printed["power"]["exponential"] == expected.rivals["exponential"].power


def test_the_methods_paragraph_leaves_out_an_exponent_that_is_not_to_be_quoted(cli):
    shares = np.random.default_rng(0).permutation(np.arange(0.5, 1000) / 1000)
    np.savetxt("x.txt", np.maximum(shares, 0.05) ** -0.5 / np.minimum(shares / 0.05, 1))  # the exponents are 3, then 2
    printed = json.loads(cli("assess", "x.txt", "--continuous", "--x-min", 1, *QUICK, "--json").out)
    assert printed["to_quote"].startswith("Quote neither") and "in the limit" not in printed["methods"]


def test_the_table_of_many_files_has_only_the_exponents_that_their_reports_offer(cli):
    shares = np.random.default_rng(0).permutation(np.arange(0.5, 1000) / 1000)
    laws = {"stopped": (1 - 0.97 * shares) ** -2, "pure": 1 / shares, "light": 1 - np.log(shares)}
    for name, x in laws.items():
        np.savetxt(name, x)
    header, *rows = map(str.split, cli("assess", *laws, "--continuous", "--x-min", 1, *QUICK).out.splitlines()[:4])
    assert header[-5:-3] == ["limit_alpha", "cut_off_alpha"]
    shown = {row[0]: [field if field == "-" else round(float(field), 1) for field in row[-5:-3]] for row in rows}
    assert shown == {"stopped": ["-", 1.5], "pure": [2.0, "-"], "light": ["-", "-"]}


@pytest.mark.parametrize(
    "arguments",
    [
        ["assess", *QUICK, "--report", "r.html"],
        ["assess", *QUICK, "--csv", "t.csv"],
        ["fit", "--plot", "f.png"],
        ["generate", "-n", "40", "--plot", "g.png"],
    ],
)
def test_a_closed_pipe_does_not_cost_the_file(folder, arguments):
    np.savetxt("x.txt", X, "%d")
    reading, writing = os.pipe()
    os.close(reading)
    unbuffered = {**os.environ, "PYTHONUNBUFFERED": "1"}  # or a short report would wait until the end
    with os.fdopen(writing, "w") as pipe, command(*arguments, "x.txt", stdout=pipe, stderr=pipe, env=unbuffered) as run:
        assert run.wait(timeout=240) == 1
    assert Path(arguments[-1]).stat().st_size > 1000


def test_several_files_of_which_one_is_missing(cli):
    np.savetxt("a.txt", X, "%d")
    captured = cli("assess", "a.txt", "b.txt", *QUICK, "--csv", "t.csv", "--out", "s.zarr", status=1)
    assert "Cannot read b.txt" in captured.err
    assert pd.read_csv("t.csv").p_value[0] == plsurr.assess(X, rng=0, **KEYWORDS).p_value
    assert cli("show", "s.zarr").out == captured.out
    assert cli("export", "s.zarr").out == Path("t.csv").read_text()
    assert "1 of 2 data sets" in cli("status", "s.zarr").out


def test_groups_on_a_cluster_get_the_numbers_of_threads(cli):
    groups = {f"g{at}": X[at::14] for at in range(14)}
    pd.concat(pd.DataFrame({"group": name, "size": x}) for name, x in groups.items()).to_csv("g.csv", index=False)
    printed = json.loads(cli("assess", "g.csv", "--by", "group", *QUICK, "--workers", 1, "--json").out)
    assert [own["p_adjusted"] for own in printed.values()] == plsurr.assess_many(
        groups, **KEYWORDS
    ).p_adjusted.values.tolist()


def test_a_list_of_edges(cli):
    graph = nx.barabasi_albert_graph(200, 2, seed=0)
    nx.write_edgelist(graph, "e.txt", data=False)
    captured = cli("assess", "--edges", "e.txt", "--graphical", *QUICK, "--seed", 0, "--json")
    assert "200 nodes" in captured.err
    assert json.loads(captured.out)["alpha"] == plsurr.fit(graph.degree).alpha
    drawn = cli("generate", "e.txt", "--edges", "--graphical", "--seed", 0).out
    assert nx.is_graphical(list(map(int, drawn.split())))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--report", "a.txt"], "data file itself"),
        (["a.txt", "--report", "r.html"], "for one data set"),
        (["--out", "t.csv"], "use --csv"),
        (["a.txt"], "Two data sets are called"),
        (["--edges", "in", "--graphical"], "undirected graphs"),
        (["--csv", "t.csv", "--x-min", "3", "--min-tail", "5"], "x_min is given"),
    ],
)
def test_mistakes_exit_2_before_any_work(cli, monkeypatch, arguments, message):
    begun = []
    monkeypatch.setattr("plsurr.assessment.steps.choose_regime", lambda *given: begun.append(given))
    np.savetxt("a.txt", X, "%d")
    assert message in cli("assess", "a.txt", *arguments, status=2).err
    assert not begun
