"""Networks that are not saved as lists of edges."""

import gzip
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

import plsurr
from tests.data.shell import CASES, run
from tests.data.test_file_formats import saved, zipped

GRAPH = nx.gnm_random_graph(20, 45, seed=0, directed=True)
GRAPH.add_node(20)
NAMES = [f"Zoë {node}" for node in GRAPH]
WEIGHTS = nx.to_numpy_array(GRAPH, dtype=int) * np.random.default_rng(0).integers(1, 9, (21, 21))
FRAME = pd.DataFrame(WEIGHTS, NAMES, NAMES)
OUT, UNDIRECTED = (sorted(degree for _, degree in view) for view in (GRAPH.out_degree, GRAPH.to_undirected().degree))


def test_the_case_of_a_matrix_with_names():
    outcome = run(CASES / "matrix_weighted.csv", "--edges --x-min 5")
    assert "80 nodes, from 874 edges" in outcome.said
    assert outcome.fit["alpha"] == pytest.approx(1.7538, abs=5e-5)


MATRICES = {
    "names": FRAME.to_csv(),
    "a corner": FRAME.to_csv(index_label="node", sep=";"),
    "a title": "Who writes to whom\n\n" + FRAME.to_csv(sep="\t"),
    "columns in another order": FRAME.iloc[:, ::-1].to_csv(),
    "another letter case": FRAME.rename(columns=str.upper).to_csv(),
    "only a header": FRAME.to_csv(index=False),
    "only names of rows": FRAME.to_csv(header=False),
    "numbered": pd.DataFrame(WEIGHTS).to_csv(),
    "a numbered header": pd.DataFrame(WEIGHTS).to_csv(index=False),
    "as R writes it": FRAME.set_axis([name.replace(" ", ".") for name in NAMES], axis=1).to_csv(
        sep=" ", index_label=False
    ),
    "with R's own names": pd.DataFrame(WEIGHTS, range(1, 22), [f"V{node + 1}" for node in GRAPH]).to_csv(),
    "empty for 0": FRAME.where(FRAME > 0).to_csv(),
    "decimal commas": (FRAME / 8).to_csv(sep=";", decimal=","),
    "truth values": (FRAME > 0).to_csv(),
    "bare": saved(np.savetxt, WEIGHTS),
    "xlsx": saved(FRAME.to_excel),
    "npy": saved(np.save, WEIGHTS),
    "mat": saved(scipy.io.savemat, {"A": WEIGHTS}),
}


@pytest.mark.parametrize("form", MATRICES)
def test_forms_of_a_matrix(read, form):
    with warnings.catch_warnings(action="error"):
        assert read(MATRICES[form], edges="out").values.tolist() == OUT
        assert read(MATRICES[form], edges=True).values.tolist() == UNDIRECTED


@pytest.mark.parametrize(
    "content",
    [
        FRAME.to_csv().replace(",0", ",#DIV/0!", 1),
        FRAME.assign(kind="ok").to_csv(),
        "," + ",".join("g" * 21) + "\n" + FRAME.to_csv(),
        FRAME.to_csv() + "Source: a survey\nof 2020\nin one town\n",
        FRAME.set_axis(list("abcdefghijklmnopqrstu"), axis=1).to_csv(),
        pd.crosstab(*np.array(GRAPH.edges).T, margins=True).to_csv(),
    ],
    ids=["an error", "a further column", "two headers", "a footer", "other names", "margins"],
)
def test_an_untidy_matrix_is_not_read_as_edges(read, content):
    with pytest.raises(plsurr.InputError, match="matrix"):
        read(content, edges=True)


def test_matrices_that_are_not_square(read):
    visits = pd.DataFrame(WEIGHTS[:, :6], NAMES, list("abcdef"))
    with pytest.raises(plsurr.InputError, match="`layout='matrix'`"):
        read(visits.to_csv(), edges=True)
    degrees = sorted([*(visits > 0).sum(), *(visits > 0).sum(axis=1)])
    assert read(visits.to_csv(), edges=True, layout="matrix").values.tolist() == degrees
    crossed = pd.crosstab(*np.array([(NAMES[a], NAMES[b]) for a, b in GRAPH.edges]).T)
    assert read(crossed.to_csv(), edges=True, layout="matrix").values.tolist() == [own for own in UNDIRECTED if own]


def test_a_list_of_edges_with_many_columns_is_no_matrix(read):
    rows = "".join(f"{a},{b}" + ",0" * 13 + "\n" for a, b in GRAPH.edges)
    assert read(rows, edges=True).values.tolist() == [own for own in UNDIRECTED if own]


def test_the_case_of_an_adjacency_list():
    said = run(CASES / "adjlist.txt", "--edges --x-min 2").said
    assert "--layout neighbours" in said and "--column 1,2" not in said
    assert "116 edges" in run(CASES / "adjlist.txt", "--edges --layout neighbours").said


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(nx.generate_adjlist(GRAPH)),
        "\n".join(nx.generate_adjlist(nx.relabel_nodes(GRAPH, dict(enumerate(NAMES))), delimiter=",")),
        "".join(f"{node}: {' '.join(map(str, GRAPH[node]))}\n" for node in GRAPH),
        "".join(f"{node}\t{','.join(map(str, GRAPH[node]))}\n" for node in GRAPH),
        "".join(",".join(map(str, [node, *GRAPH[node]])) + "," * (9 - len(GRAPH[node])) + "\n" for node in GRAPH),
    ],
    ids=["networkx", "names", "colons", "a cell of neighbours", "padded"],
)
def test_forms_of_an_adjacency_list(read, content):
    with pytest.raises(plsurr.InputError, match="`layout='neighbours'`"):
        read(content, edges=True)
    assert read(content, edges="out", layout="neighbours").values.tolist() == OUT


@pytest.mark.parametrize("name", ["graph.gml", "graph.graphml"])
def test_the_cases_of_graph_files(name):
    assert run(CASES / name, "--edges --x-min 2").fit["alpha"] == pytest.approx(2.389, abs=5e-4)


@pytest.mark.parametrize("generate", [nx.generate_gml, nx.generate_graphml, nx.generate_pajek])
@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: gzip.compress(text.encode("utf-16")),
        lambda text: zipped({"net": text, "README.txt": "21 nodes"}),
    ],
    ids=["plain", "windows", "gzip", "zip"],
)
def test_forms_of_a_graph_file(read, generate, save):
    graph = nx.relabel_nodes(nx.MultiDiGraph([*GRAPH.edges, *GRAPH.edges, (0, 0)]), dict(enumerate(NAMES)))
    graph.add_node("alone")
    content = save("\n".join(generate(graph)))
    assert read(content, edges="out").values.tolist() == OUT
    assert read(content, edges=True).values.tolist() == UNDIRECTED


def test_an_attribute_chooses_edges(read):
    graph = nx.from_numpy_array(WEIGHTS, create_using=nx.DiGraph)
    found = read("\n".join(nx.generate_graphml(graph)), edges="out", where="weight > 4").values
    assert found[found > 0].tolist() == sorted(own for own in (WEIGHTS > 4).sum(axis=1) if own)


@pytest.mark.parametrize(
    "body", ["*Arcs\n1 2\n1 3\n3 2\n*Edges\n", "*Arcslist\n1 2 3\n3 2\n", "*Matrix\n0 1 1\n0 0 0\n0 1 0\n"]
)
def test_pajek_as_pajek_writes_it(read, body):
    content = '% made up\n*Network n\n*Vertices 3\n1 "a b"\n2 "c"\n3 "d"\n' + body
    assert read(content, edges="out").values.tolist() == [0, 1, 2]


def test_the_edges_of_a_pajek_file_can_still_be_read_as_text(read):
    assert read("*Vertices 3\n*Edges\n1 2\n1 3\n", edges=True, skip=2).values.tolist() == [1, 1, 2]


@pytest.mark.parametrize("name", ["graph.gml", "graph.graphml"])
def test_a_graph_file_that_is_cut_short(read, name):
    with pytest.raises(plsurr.InputError, match=r"Cannot read .* as a G"):
        read((CASES / name).read_bytes()[:-40], edges=True)
