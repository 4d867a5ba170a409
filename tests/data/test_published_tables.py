"""Tables as R, pandas, statistical offices and corpora publish them."""

import ast
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import plsurr

CASES = Path(__file__).with_name("cases")
TWELVE = [3, 1, 12, 2, 1, 1, 5, 1, 2, 30, 1, 4]
TOWNS = [f"T{index},{value}" for index, value in enumerate(TWELVE)]


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("r_row_names.txt", {"column": "size"}, TWELVE),
        ("r_row_names.txt", {"column": "duration"}, [2, 1, 7, 2, 1, 1, 3, 1, 2, 16, 1, 3]),
        ("total_then_footnote.csv", {"where": "town != Total"}, TWELVE),
        ("year_header.csv", {"header": True}, TWELVE),
        ("year_header.csv", {"column": "2019"}, TWELVE),
        ("year_header.csv", {"header": False}, [2019, *TWELVE]),
        ("two_quotes.tsv", {}, [120, 60, 40, 30, 20, 9, 2, 1]),
        ("hashtags.csv", {"comments": False}, [120, 45, 9, 3, 1]),
        ("pandas_named.csv", {"column": "size"}, TWELVE),
        ("pandas_named.csv", {}, TWELVE),
        ("r_write_csv_na.csv", {}, TWELVE),
        ("savetxt_nan.txt", {}, TWELVE),
    ],
)
def test_cases(name, options, expected):
    with warnings.catch_warnings(action="error"):
        assert plsurr.read_data(CASES / name, **options).values.tolist() == expected


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("total_then_footnote.csv", "line 14: this looks like a total.*`where='town != Total'`"),
        ("year_header.csv", "line 1 .* may be a header.*`header=True`.*`header=False`"),
        ("hashtags.csv", "`comments=False`"),
        ("r_row_names.txt", r"several numeric columns \(2 'size', 3 'duration'\)"),
    ],
)
def test_cases_that_need_an_option_name_it(name, message):
    with pytest.raises(plsurr.InputError, match=message):
        plsurr.read_data(CASES / name)


@pytest.mark.parametrize("separator", [" ", "\t", ",", ";"])
@pytest.mark.parametrize("quote", ['"', ""])
@pytest.mark.parametrize("names", [["size"], ["size", "kind"], ["kind", "size"]], ids=str)
def test_row_names_as_r_writes_them(read, separator, quote, names):
    rows = [[f"{quote}{name}{quote}" for name in names]]
    for index, value in enumerate(TWELVE, 1):
        rows.append([f"{quote}{index}{quote}", *(str(value) if name == "size" else "a" for name in names)])
    options = {"delimiter": ","} if separator == "," else {}
    assert read("\n".join(map(separator.join, rows)), column="size", **options).values.tolist() == TWELVE


def test_a_short_header_is_not_guessed_at(read):
    with pytest.raises(plsurr.InputError, match=r"may be column 2 or.* 3"):
        read("year deaths\n2001 5 1\n2002 6 1\n", column="deaths")
    assert read("year deaths\n2001 5 a\n2001 6 b\n", column="deaths").values.tolist() == [5, 6]
    for counts in ("Degrees\n1 90\n2 20\n3 7\n", ",count\n1,90\n2,20\n3,7\n"):
        with pytest.raises(plsurr.InputError, match="several numeric columns"):
            read(counts)


def test_what_pandas_writes_without_names(read):
    assert read(pd.Series(TWELVE).to_csv()).values.tolist() == TWELVE
    with pytest.warns(plsurr.PlsurrWarning, match="may be a header"):
        read(pd.DataFrame([TWELVE, TWELVE]).T.to_csv(index=False), column=2)
    with pytest.warns(plsurr.PlsurrWarning, match="may be a header"):
        read("2019\n" + "\n".join(map(str, TWELVE)))


@pytest.mark.parametrize("place", [0, 5, 12])
@pytest.mark.parametrize(
    "row", ["Total,63", "TOTAL:,70", "Итого,63", "All towns,63", "Elbonia,63", ",63", "Mean,5.25", "Total (rounded),60"]
)
def test_a_total_is_found_wherever_it_stands_and_the_advice_works(read, place, row):
    content = "\n".join(["town name,people", *TOWNS[:place], row, *TOWNS[place:]])
    with pytest.raises(plsurr.InputError, match=f"line {place + 2}: this looks like a total") as raised:
        read(content)
    where = ast.literal_eval(re.search("`where=(.*?)`", str(raised.value))[1])
    assert read(content, where=where).values.tolist() == TWELVE
    assert len(read(content, keep_totals=True, continuous=True).values) == 13


@pytest.mark.parametrize("labels", [("Subtotal north", "Subtotal south"), ("North", "South")])
def test_subtotals(read, labels):
    with pytest.raises(plsurr.InputError, match=r"line 6: this looks like a total"):
        read("\n".join(["town,people", *TOWNS[:4], f"{labels[0]},18", *TOWNS[4:], f"{labels[1]},45"]))


def test_a_total_of_rows_that_a_condition_leaves_out(read):
    with pytest.raises(plsurr.InputError, match="line 14: this looks like a total"):
        read("\n".join(["town,people", *TOWNS, "Elbonia,63"]), where="people > 2")


@pytest.mark.parametrize("top", ["Table 1\n", "Figure 3\n\n", "Table 1\ntown deaths\n"])
def test_a_numbered_caption_above_columns_of_spaces(read, top):
    assert read(top + "\n".join(TOWNS).replace(",", " ")).values.tolist() == TWELVE


def test_values_that_single_precision_puts_just_below_x_min():
    with pytest.warns(plsurr.PlsurrWarning, match="3 values just beyond x_min"):
        plsurr.fit(np.float32([0.7, 0.7, 0.7, 1.1, 2.3, 5]), x_min=0.7, continuous=True)


def test_totals_in_a_bare_column_and_of_counts(read):
    for content, options in [
        ("\n".join(map(str, [*TWELVE, 63])), {}),
        ("0.1\n0.25\n7.125\n1.5\n0.3\n1\n2\n1\n4\n17.275\n", {"continuous": True}),
        ("size,n\n1,9\n2,4\n5,1\nTotal,14\n", {"counts": "n"}),
    ]:
        with pytest.raises(plsurr.InputError, match="looks like a total"):
            read(content, **options)


def test_words_that_only_sound_like_totals_are_kept(read):
    with pytest.warns(plsurr.PlsurrWarning, match="It was kept"):
        assert len(read("the,900\nall,300\ntotal,41\nworld,40\ncat,3\ndog,2\n").values) == 6
    with warnings.catch_warnings(action="error"):
        assert len(read("Up,90\nTotal Recall,41\nHer,7\nAll of Me,3\n").values) == 4


@pytest.mark.parametrize("separator", ["\t", ",", " "])
def test_quotes_as_words(read, separator):
    content = (CASES / "two_quotes.tsv").read_text().replace("\t", separator)
    assert len(read(content).values) == 8
    assert len(read(content.replace("9\n", f"9{separator}\n")).values) == 8


def test_quotes_that_could_be_either(read):
    content = 'a,5\n"Main St,12\nTown",7\nb,1\n'
    with pytest.raises(plsurr.InputError, match=r"`quotes=True`.*`quotes=False`"):
        read(content)
    assert read(content, quotes=True).values.tolist() == [5, 7, 1]
    assert read(content, quotes=False).values.tolist() == [5, 12, 7, 1]
    assert read('"so" it goes\t5\n12" record\t7\n').values.tolist() == [5, 7]


def test_comments_that_look_like_data(read):
    with pytest.warns(plsurr.PlsurrWarning, match="2 lines for comments.*look like data.*`comments=False`"):
        assert read("tag\tn\nthe\t9\n%\t5\n#me\t4\nof\t2\n").values.tolist() == [9, 2]


@pytest.mark.parametrize("mark", ["NA", "nan", "NaN", "N/A", "#N/A", "<NA>", "NULL", "None", "."])
@pytest.mark.parametrize(
    "form", ["{}\n4\n{}\n5\n", "size\n{}\n4\n{}\n5\n", "a,{}\nb,4\nc,{}\nd,5\n", "a {}\nb 4\nc {}\nd 5"]
)
def test_missing_values_are_counted(read, mark, form):
    data = read(form.format(mark, mark))
    assert (data.values.tolist(), data.n_empty) == ([4, 5], 2)
    assert "Left out 2 missing values." in data.notes


def test_negative_values_lie_below_a_given_x_min(read):
    with pytest.raises(plsurr.InputError, match="`allow_negative=True`"):
        read("5\n-2\n3\n")
    x = read("\n".join(map(str, [-4, *TWELVE, -1])), allow_negative=True).values
    with pytest.warns(plsurr.PlsurrWarning, match="Left out 2 negative values"):
        fit = plsurr.fit(x, x_min=2)
    assert fit == plsurr.fit(TWELVE, x_min=2)
    for method in ("constrained", "typical"):
        drawn = plsurr.generate(x, method, n=3, x_min=(1, None), rng=0)
        np.testing.assert_array_equal(drawn[:, [0, -1]], [[-4, -1]] * 3)
    with pytest.raises(plsurr.InputError, match="give `x_min="):
        plsurr.fit(x)
