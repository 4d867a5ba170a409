"""A refusal needs arithmetic that chance would hardly give."""

import numpy as np
import pytest

import plsurr
from tests.data.shell import CASES, run

REGIONS = "region,year,size\nnorth,1,12\nnorth,2,3\nsouth,1,40\nsouth,2,1\n"


def test_the_case_of_a_short_text():
    fit = run(CASES / "words.csv", "--x-min 1").fit
    assert (fit["n"], fit["alpha"]) == (13, pytest.approx(1.7765, abs=5e-5))


@pytest.mark.parametrize("order", ["by count", "by word"])
def test_the_words_of_a_text_are_data(read, order):
    rng = np.random.default_rng(0)
    for _ in range(100):
        counts = rng.zipf(2, int(rng.integers(30, 300)))
        words = ["total", "sum", "mean", "median", "average", "all", "world"]
        words += ["".join(rng.choice(list("abcdefghijklmnopqrstuvwxyz"), 7)) for _ in counts[len(words) :]]
        rows = sorted(zip(words, counts, strict=True), key=lambda row: (-row[1] * (order == "by count"), row[0]))
        assert len(read("word,count\n" + "".join(f"{word},{count}\n" for word, count in rows)).values) == len(counts)


@pytest.mark.parametrize("rows", ["Total,,56\n", "Total,1,52\nTotal,2,4\n", "All regions,,56\n"])
def test_a_total_is_no_group(saved, rows):
    file = saved(REGIONS + rows)
    label = rows.partition(",")[0]
    with pytest.raises(plsurr.InputError, match=f"line 6: this looks like a total.*`where=.region != '?{label}"):
        plsurr.read_groups(file, "region", column="size")
    assert list(plsurr.read_groups(file, "region", column="size", where=f"region != {label}")) == ["north", "south"]
    assert len(plsurr.read_groups(file, "region", column="size", keep_totals=True)) == 3


def test_a_group_that_totals_others_which_are_left_out(saved):
    with pytest.raises(plsurr.InputError, match="looks like a total"):
        plsurr.read_groups(saved(REGIONS + "World,,56\n"), "region", column="size", where="region != south")


def test_a_group_that_is_only_called_so_is_kept_with_a_warning(saved):
    with pytest.warns(plsurr.PlsurrWarning, match="It was kept"):
        assert "Total" in plsurr.read_groups(saved(REGIONS + "Total,1,20\n"), "region", column="size")
