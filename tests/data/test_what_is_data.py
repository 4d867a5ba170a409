"""Row numbers, marks and matrices that are easily taken for something else."""

import io

import h5py
import numpy as np
import pytest
from scipy import io as matlab
from scipy import sparse

import plsurr

STAR = [(0, leaf) for leaf in range(1, 13)]
DEGREES = [1] * 12 + [12]


def mat(**variables):
    matlab.savemat(file := io.BytesIO(), variables)
    return file.getvalue()


@pytest.mark.filterwarnings("ignore:.*no node stands in both columns")
def test_a_column_that_numbers_the_edges_holds_no_nodes(read):
    rows = "".join(f"{row},{source},{target}\n" for row, (source, target) in enumerate(STAR))
    assert read("id,citing,cited\n" + rows, edges=True).values.tolist() == DEGREES
    for header, column, said in (("id,u,v\n", "u,v", "number the rows.*'u,v'"), ("", "2,3", "number the rows.*'2,3'")):
        with pytest.raises(plsurr.InputError, match=said):
            read(header + rows, edges=True)
        assert read(header + rows, edges=True, column=column).values.tolist() == DEGREES


@pytest.mark.filterwarnings("ignore:.*no node stands in both columns")
@pytest.mark.parametrize("mark", ["-", "?", "\u2014", "-1"])
def test_a_mark_for_a_missing_node_is_no_hub(read, mark):
    text = "source,target\n" + "".join(f"{a},{b}\n{b},{mark}\n" for a, b in STAR)
    data = read(text, edges=True)
    assert (data.values.tolist(), data.n_empty) == (DEGREES, 12)
    assert read(text, edges=True, keep_na=True).values.tolist() == [2] * 12 + [12, 12]


def test_two_long_rows_are_two_columns(read):
    values, counts = [1, 2, 3, 5, 8], [90, 20, 9, 3, 1]
    for content in (mat(T=np.array([values, counts], float)), "1 2 3 5 8\n90 20 9 3 1\n"):
        data = read(content, column=1, counts=2)
        assert (data.values.tolist(), data.counts.tolist(), data.notes[0].code) == (values, counts, "transposed")


def test_a_sparse_matrix_is_a_network(read, tmp_path):
    half = sparse.csc_array((np.ones(12), tuple(np.transpose(STAR))), shape=(13, 13))
    adjacency = sparse.csc_array(half + half.T)
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as file:
        file.create_group("A").attrs["MATLAB_sparse"] = 13
        file["A/data"], file["A/ir"], file["A/jc"] = adjacency.data, adjacency.indices, adjacency.indptr
    for content in (mat(A=adjacency), b"MATLAB 7.3 MAT-file".ljust(512) + (tmp_path / "new.mat").read_bytes()[512:]):
        assert read(content, edges=True).values.tolist() == DEGREES
        with pytest.raises(plsurr.InputError, match=r"sparse matrix.*`edges=True`"):
            read(content)


def test_words_that_are_comment_marks(read):
    words = {"the": 90, "#": 40, "%": 31, "//": 7, "of": 5}
    first, last = ("".join(form.format(*pair) for pair in words.items()) for form in ("{} {}\n", "  {1} {0}\n"))
    with pytest.warns(plsurr.PlsurrWarning, match="took 3 lines for comments"):
        read(first)
    with pytest.raises(plsurr.InputError, match=r"line 2.*`comments=False`"):
        read(last)
    assert (
        read(first, comments=False).values.tolist() == read(last, comments=False).values.tolist() == [*words.values()]
    )
