"""Networks, and the objects that MATLAB and R save."""

import gzip
import io
import json
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rdata
import scipy.io
from rdata.conversion.to_r import build_r_list, build_r_object
from rdata.parser import RObjectType

import plsurr
from tests.data.shell import CASES, follow

AVALANCHES = [1, 1, 2, 1, 5, 1, 3, 14, 1, 2]
PAIRS = [("a", "b"), ("a", "c"), ("b", "c"), ("c", "d")]
FRAME = pd.DataFrame({"town": pd.Categorical(list("abca")), "size": pd.array([12, None, 3, 7], "Int32")})


@pytest.mark.parametrize(("name", "n_empty"), [("edges_na.csv", 5), ("node_link.json", 0)])
def test_cases_of_networks(name, n_empty):
    data = plsurr.read_data(CASES / name, edges=True)
    assert (data.values.tolist(), data.n_empty) == ([1, 2, 2, 3], n_empty)


@pytest.mark.parametrize("mark", ["", "NA", "nan", "NULL"])
@pytest.mark.parametrize("top", ["", "u,v\n"])
def test_a_missing_node_among_numbers(read, mark, top):
    data = read(f"{top}{mark},5\n1,2\n1,3\n4,{mark}\n", edges=True)
    assert data.values.tolist() == [1, 1, 2]
    assert data.notes[-2].startswith("Left out 2 rows with a missing node.")


def test_namibia_is_a_node_if_the_user_says_so(saved, read):
    assert follow(saved("from,to\nNA,ZA\nNA,AO\nZA,BW\n"), "--edges --x-min 1").fit["n"] == 4
    data = read('[{"from": "NA", "to": "ZA"}, {"from": null, "to": "AO"}]', edges=True, keep_na=True)
    assert (data.values.tolist(), data.n_empty) == ([1, 1], 1)


@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize("form", [nx.node_link_data, nx.cytoscape_data])
def test_networks_as_json(read, form, indent):
    graph = nx.DiGraph()
    graph.add_edges_from(PAIRS, weight=0.5)
    assert read(json.dumps(form(graph), indent=indent), edges="out").values.tolist() == [0, 1, 1, 2]


def test_nodes_that_are_pairs(read):
    assert read(json.dumps(nx.node_link_data(nx.grid_2d_graph(2, 3))), edges=True).values.tolist() == [2] * 4 + [3] * 2


@pytest.mark.parametrize(("name", "column"), [("avalanches_struct.mat", "Av.size"), ("avalanches_cell.mat", "sizes")])
def test_a_ragged_cell_array_beside_the_vectors(name, column):
    assert plsurr.read_data(CASES / name, column=column).values.tolist() == AVALANCHES


def test_a_ragged_cell_array_is_no_column_of_numbers():
    with pytest.raises(plsurr.InputError, match="is not a number"):
        plsurr.read_data(CASES / "avalanches_cell.mat", column="shapes")


def test_an_array_of_structs(read):
    content = io.BytesIO()
    structs = np.array([(size, np.ones(size)) for size in AVALANCHES], [("size", object), ("shape", object)])
    scipy.io.savemat(content, {"Av": structs})
    assert read(content.getvalue(), column="Av.size").values.tolist() == AVALANCHES


@pytest.mark.parametrize("options", [{}, {"compression": "xz"}, {"compression": None, "file_format": "ascii"}], ids=str)
@pytest.mark.parametrize(
    "content",
    [FRAME, np.array([12, np.nan, 3, 7]), {"sizes": np.ma.masked_equal(np.int32([12, 0, 3, 7]), 0), "title": "towns"}],
    ids=["frame", "vector", "list"],
)
def test_rds(tmp_path, content, options):
    rdata.write_rds(tmp_path / "x.rds", content, **options)
    data = plsurr.read_data(tmp_path / "x.rds")
    assert (data.values.tolist(), data.n_empty) == ([12, 3, 7], 1)


def test_a_workspace(tmp_path):
    links = pd.DataFrame(PAIRS, columns=["from", "to"], dtype=object)
    rdata.write_rda(file := tmp_path / "x.RData", {"towns": FRAME, "moby": np.array(AVALANCHES, float), "links": links})
    assert plsurr.read_data(file, column="size", where="town == a").values.tolist() == [12, 7]
    assert plsurr.read_data(file, column="moby").values.tolist() == AVALANCHES
    assert plsurr.read_data(file, sheet="links", edges=True).values.tolist() == [1, 2, 2, 3]
    with pytest.raises(plsurr.InputError, match=r"several arrays \(towns, moby, links\).*`sheet=`"):
        plsurr.read_data(file)


def with_attributes(values, attributes):
    """The bytes of an .rds file with a vector of a class that rdata does not write."""
    convert = rdata.conversion.convert_python_to_r_object
    data = rdata.conversion.convert_python_to_r_data(values)
    tagged = [
        (build_r_object(RObjectType.SYM, value=convert(np.array([key])).value[0]), convert(value))
        for key, value in attributes.items()
    ]
    data.object.attributes, data.object.info.attributes = build_r_list(tagged), True
    data.object.info.object = "class" in attributes
    return rdata.unparser.unparse_data(data, file_type="rds")


def test_the_values_of_an_r_table_are_not_lost(read):
    attributes = {"dim": np.int32([3]), "dimnames": [np.array(["1", "2", "5"])], "class": np.array(["table"])}
    content = with_attributes(np.int32([90, 20, 1]), attributes)
    with pytest.raises(plsurr.InputError, match=r"several numeric columns.*`counts=`"):
        read(content)
    data = read(content, counts="value")
    assert (data.values.tolist(), data.counts.tolist()) == ([1, 2, 5], [90, 20, 1])


def test_numbers_that_stand_for_something_else_in_r(read):
    large = np.array([2**60 + 1, -(2**63), 5])
    data = read(with_attributes(large.view(float), {"class": np.array(["integer64"])}))
    assert (data.values.tolist(), data.n_empty) == ([2**60 + 1, 5], 1)
    with pytest.raises(plsurr.InputError, match="must hold numbers"):
        read(with_attributes(np.array([18262.0, 18263.0]), {"class": np.array(["Date"])}))
    with pytest.raises(plsurr.InputError, match="as an R file"):
        read(gzip.compress(with_attributes(np.ones(9), {"note": np.ones(1)})[:-60]))


def test_without_rdata_the_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(plsurr.InputError, match="install rdata"):
        read(b"RDX3\nX\n\0\0\0\3")
