"""A refusal needs arithmetic that chance would hardly give."""

import numpy as np
import pytest

import plsurr
from tests.data.shell import CASES, follow, run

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


PAPERS = "journal,cited\n" + "".join(f"Journal {at},{cited}\n" for at, cited in enumerate([90, 41, 30, 12, 7, 7, 3, 1]))


@pytest.mark.parametrize("cited", [120, 400])
@pytest.mark.parametrize(
    "rows",
    [
        "Science of the Total Environment,{}\n",
        "Science of the Total Environment,{}\nScience of the Total Environment,5\n",
        "Total Quality Management,{}\nTotal Quality Management,5\n",
    ],
)
def test_a_name_with_total_in_it_is_no_total(saved, rows, cited):
    assert "total" not in run(saved(PAPERS + rows.format(cited)), "--x-min 1").said


def test_a_title_that_starts_with_total_is_no_total(saved):
    assert "total" not in run(saved(PAPERS + "Total synthesis of taxol,120\n"), "--x-min 1").said


@pytest.mark.parametrize("label", ["Total citations", "Journals total", "Total for all of the journals"])
def test_a_total_of_a_longer_list_is_still_pointed_out(saved, label):
    assert follow(saved(f"{PAPERS}{label},400\n"), "--x-min 1").fit["n"] == 8


@pytest.mark.parametrize("rows", ["World Development,191\nWorld Development,5\n", "Journal 0,191\n"])
def test_the_advice_on_a_total_spares_the_rows_that_share_its_name(saved, rows):
    assert follow(saved(PAPERS + rows), "--x-min 1").fit["n"] == 7 + rows.count("\n")
