import numpy as np
import pytest

import plsurr
from tests.data.shell import CASES, follow, run

INF = np.inf


def test_the_case_of_a_catalogue():
    options = "--column mag --counts N_cumulative --magnitudes --resolution 0.1 --x-min 2"
    fit, said = follow(CASES / "magnitudes_cumulative.csv", options)
    assert (fit["n"], fit["b_value"]) == (3000, pytest.approx(1.0089, abs=5e-5))
    assert "Warning" not in said


@pytest.mark.parametrize("name", ["cum", "CumFreq", "N(>=x)", "kumuliert", "rank"])
def test_names_that_suggest_it(saved, name):
    assert follow(saved(f"x,{name}\n1,9\n2,4\n3,1\n"), "--counts 2 --x-min 1").fit["n"] == 9


@pytest.mark.parametrize("content", ["x,documents\n1,9\n2,4\n3,1\n", "x,cumulonimbus\n1,9\n2,1\n3,4\n"])
def test_other_counts_are_left_in_peace(saved, content):
    assert run(saved(content), "--counts 2 --x-min 1").advice == []


@pytest.mark.parametrize("rows", ["1,7 2,3 5,1", "5,1 1,7 2,3", "1,4 2,6 5,7", "5,1 2,2 2,3 1,4 1,5 1,6 1,7"])
def test_either_way_round_and_in_any_order(read, rows):
    data = read("x,n\n" + rows.replace(" ", "\n"), counts="n", cumulative=True)
    assert np.repeat(data.values, data.counts).tolist() == [1, 1, 1, 1, 2, 2, 5]


@pytest.mark.parametrize(
    ("rows", "options", "edges"),
    [
        ("1-2,9 2-5,4 5+,1", {}, [1, 2, 5, INF]),
        ("1+,9 2+,4 5+,1", {}, [1, 2, 5, INF]),
        ("1,9 2,4 5,1", {"upper": "next"}, [1, 2, 5, INF]),
        ("1-2,5 2-5,8 5+,9", {}, [1, 2, 5, INF]),
        ("<1,5 <2,8 <5,9", {"column": "x"}, [0, 1, 2, 5]),
        ("1,5 2,8 5,9", {"upper": "next"}, [-INF, 1, 2, 5]),
    ],
)
def test_bins(read, rows, options, edges):
    data = read("x,n\n" + rows.replace(" ", "\n"), counts="n", cumulative=True, **options)
    assert [*data.values, data.upper[-1]] == edges == [data.values[0], *data.upper]
    assert data.counts.tolist() == [5, 3, 1]


@pytest.mark.parametrize("thresholds", [[1, 2, 3, 4], [1, 2, 5, 10, 100, 1000], range(10, 1001, 10)], ids=str)
def test_thresholds_are_not_taken_for_all_the_values(saved, thresholds):
    file = saved("x,n\n" + "".join(f"{x},{round(1e6 / x**2)}\n" for x in thresholds))
    outcome = run(file, f"--counts n --cumulative --x-min {thresholds[0]}")
    assert "--upper next" in outcome.said
    fit = run(file, f"--counts n --cumulative --x-min {thresholds[0]} --upper next").fit
    assert fit["alpha"] == pytest.approx(3, abs=0.001)


def test_lower_edges_alone(read):
    data = read("from,n\n4,1\n1,9\n2,4\n", counts="n", upper="next")
    assert (data.values.tolist(), data.upper.tolist()) == ([4, 1, 2], [INF, 2, 4])


def test_what_is_not_cumulative_is_refused(read):
    with pytest.raises(plsurr.InputError, match="line 4: the count 5 is above the 4 of line 3"):
        read("x,n\n1,9\n2,4\n3,5\n", counts="n", cumulative=True)
    with pytest.raises(plsurr.InputError, match="line 3: 'NA' is no value"):
        read("x,n\n1,9\nNA,4\n3,1\n", counts="n", cumulative=True)
    with pytest.raises(plsurr.InputError, match="`counts=`"):
        read("1\n2\n", cumulative=True)
