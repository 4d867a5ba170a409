from pathlib import Path

import numpy as np
import pytest

import plsurr

CASE = Path(__file__).with_name("cases") / "binned.csv"
INF = np.inf


def test_labels_are_not_passed_over_for_their_counts():
    with pytest.raises(plsurr.InputError, match=r"looks like bins.*`column='size'` `counts='firms'`"):
        plsurr.read_data(CASE)
    data = plsurr.read_data(CASE, column="size", counts="firms")
    assert data.values.tolist() == [0.5, 4.5, 9.5, 19.5, 99.5, 499.5]
    assert data.upper.tolist() == [*data.values[1:], INF]
    assert data.counts.tolist() == [900, 260, 140, 110, 20, 4]
    assert "from 0.5 to 4.5, 4.5 to 9.5" in data.notes[-1]


@pytest.mark.parametrize(
    ("labels", "edges"),
    [
        (["1", "2", "3 to 9", "10 or more"], [0.5, 1.5, 2.5, 9.5, INF]),
        (["0\u20134", "5\u2013999", "1,000-4,999", ">4,999"], [0, 4.5, 999.5, 4999.5, INF]),
        (["under 5", "5-9 staff", "10-19 staff", "20+ staff"], [0, 4.5, 9.5, 19.5, INF]),
        (["1", "2", "3", "4+"], [0.5, 1.5, 2.5, 3.5, INF]),
        (["1-5", "5-10", "10-50", ">50"], [1, 5, 10, 50, INF]),
        (["(1, 5]", "(5, 10]", "(10, 50]", "(50, inf]"], [1, 5, 10, 50, INF]),
        (["1.0-1.9", "2.0-2.9", "3.0-3.9", ">=4.0"], [0.95, 1.95, 2.95, 3.95, INF]),
    ],
)
def test_forms_of_labels(read, labels, edges):
    data = read("size\tn\n" + "".join(f"{label}\t{9 - at}\n" for at, label in enumerate(labels)), counts="n")
    assert [*data.values, data.upper[-1]] == edges == [data.values[0], *data.upper]


@pytest.mark.parametrize(
    ("rows", "edges"), [("1,5,9\n5,10,4\n10,,1", [1, 5, 10, INF]), ("1,4,9\n5,9,4\n10,inf,1", [0.5, 4.5, 9.5, INF])]
)
def test_two_columns_of_edges(read, rows, edges):
    data = read(f"from,to,n\n{rows}\n", column="from", upper="to", counts="n")
    assert ([*data.values, data.upper[-1]], data.counts.tolist()) == (edges, [9, 4, 1])


def test_a_label_for_each_observation_and_what_is_no_label(read):
    assert read("size\n1-4\n5-9\n1-4\n10+\n").values.tolist() == [0.5, 4.5, 0.5, 9.5]
    assert read("period,deaths\n2001-2005,7\n2006-2010,3\n2011-2015,8\n").values.tolist() == [7, 3, 8]
    with pytest.raises(plsurr.InputError, match="line 6: 'many' is not a bin"):
        read("size,n\n1-4,9\n5-9,4\n10-19,3\n20-49,2\nmany,1\n", counts="n")
    with pytest.raises(plsurr.InputError, match="looks like a total"):
        read(CASE.read_text() + "Total,1434\n", counts="firms")
