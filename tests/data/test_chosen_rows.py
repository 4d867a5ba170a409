"""Leaving rows out must not change what the others mean."""

import numpy as np
import pytest

import plsurr
from tests.data.shell import follow, run

BINS = "size,n\n10,5000\n20,3000\n50,1000\n100,500\n200,300\n500,200\n"
CUMULATIVE = "size,n\n1,100\n2,40\n3,15\n4,5\n5,1\n"
REGIONS = "region,size,n\na,10,9\na,20,5\na,50,2\na,100,1\nb,10,8\nb,50,3\nb,200,1\n"
NEXT = {"column": "size", "counts": "n", "upper": "next"}


def test_a_table_that_is_cut_short_has_a_closed_top(saved):
    options = "--column size --counts n --upper next --x-min 10 --where 'size < 100'"
    assert follow(saved(BINS), options).fit["alpha"] == pytest.approx(2)


@pytest.mark.parametrize("where", ["size != 50", "n != 1000"])
def test_a_row_that_is_left_out_leaves_a_gap(read, where):
    data = read(BINS, **NEXT, where=where, scale=10)
    assert data.upper.tolist() == [2, 5, 20, 50, np.inf]
    with pytest.warns(plsurr.PlsurrWarning, match="No bin covers 5 to 10"):
        plsurr.fit(data.values, counts=data.counts, upper=data.upper, x_min=1)


def test_each_table_in_a_file_has_its_own_edges(read, saved):
    data = read(REGIONS, **NEXT, where="region == b and size < 100")
    assert data.upper.tolist() == [50, 200]
    assert any("from 10 to 50, though other rows of the file start one at 20" in note for note in data.notes)
    with pytest.warns(plsurr.PlsurrWarning, match="Left out 2"):
        groups = plsurr.read_groups(saved(REGIONS), "region", **NEXT, where="size < 100")
    assert [own.upper.tolist() for own in groups.values()] == [[20, 50, 100], [50, 200]]


@pytest.mark.parametrize("where", ["size < 4", "size != 2", "n > 1"])
def test_a_cumulative_count_does_not_pass_to_another_value(read, where):
    with pytest.raises(plsurr.InputError, match="cumulative counts of others include it"):
        read(CUMULATIVE, column="size", counts="n", cumulative=True, where=where)


def test_cumulative_rows_that_can_be_left_out(read):
    assert read(CUMULATIVE, column="size", counts="n", cumulative=True, where="size > 2").counts.tolist() == [10, 4, 1]
    data = read(CUMULATIVE, **NEXT, cumulative=True, where="size not in (2, 5)")
    assert (data.counts.tolist(), data.upper.tolist()) == ([85, 10, 5], [3, 4, np.inf])


def test_a_bin_is_read_or_refused_but_never_advised_away(saved):
    table = "size,n\n10-20,500\n20-50,300\n50-100,100\n{},100\n"
    assert run(saved(table.format("100 and higher")), "--counts n --x-min 10").fit["alpha"] == pytest.approx(2)
    for label in ("100 and beyond", "the rest"):
        outcome = run(saved(table.format(label)), "--counts n --x-min 10")
        assert (outcome.fit, "--where" in outcome.said, "500+" in outcome.said) == (None, False, True)
    assert "--where" not in run(saved(BINS + "1000 and beyond,9\n"), "--column size --counts n --upper next").said
