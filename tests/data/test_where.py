import operator
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

import plsurr

EVENTS = """time,event type,depth,size
2020-01-05T10:00:00,earthquake,5.5,10
2020-06-30T23:59:00,quarry blast,-0.5,unknown
2020-12-31T08:00:00,earthquake,70,30
2021-01-01T00:00:00,earthquake,NA,40
2021-03-01T00:00:00,"rock, and ice",1e1,50
"""


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("event type == earthquake", [10, 30, 40]),
        ("EVENT_TYPE = 'Earthquake'", [10, 30, 40]),
        ("2!=quarry blast", [10, 30, 40, 50]),
        ("`event type` in (earthquake, 'rock, and ice')", [10, 30, 40, 50]),
        ("event type not in (earthquake, quarry blast)", [50]),
        ("depth>0 and depth<70", [10, 50]),
        ("depth == 10.0 or depth == NA", [40, 50]),
        ("depth >= 70 or depth > 0 and size < 20", [10, 30]),
        (["event type == earthquake", "size > 10"], [30, 40]),
        ("time <= 2020-12-31 and size != unknown", [10, 30]),
        ("time > 2020-12-31", [40, 50]),
    ],
    ids=str,
)
def test_conditions(read, where, expected):
    data = read(EVENTS, column="size", where=where)
    assert data.values.tolist() == expected
    assert f"Left out {5 - len(expected)} of 5 rows, by the condition of `where=`." in data.notes


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("depth", "no comparison"),
        ("depth >", "a value is missing"),
        ("depth > deep", "needs a number"),
        ("1 < depth < 5", "needs a number"),
        ("depth > 1 & size > 2", "out of place"),
        ("event type == 'earthquake", "not closed"),
        ("depth in 5", "round brackets"),
        ("dept > 1", "Did you mean 'depth'"),
        ("size > 1", "line 3: 'unknown' is not a number"),
        ("depth > 1000", "None of the 5 rows"),
        ("open('made', 'w') == 1", "Cannot read the condition"),
        (len, "must be text"),
    ],
)
def test_bad_conditions(read, where, message):
    with pytest.raises(plsurr.InputError, match=message):
        read(EVENTS, column="size", where=where)


def test_a_value_that_never_occurs_is_pointed_out(read):
    with pytest.warns(plsurr.PlsurrWarning, match="Did you mean 'earthquake'"):
        read(EVENTS, column="size", where="event type != earthqake and depth > 0")


def test_another_spelling_of_a_value_is_pointed_out(read):
    content = "type,size\nquake,5\nQuake,6\nblast,7\n"
    with pytest.warns(plsurr.PlsurrWarning, match="also has 'Quake'"):
        assert read(content, where="type == quake").values.tolist() == [5]
    with warnings.catch_warnings(action="error"):
        assert read(content, where="type in (quake, Quake)").values.tolist() == [5, 6]


def test_a_value_in_another_code_page(read):
    assert read("тип;число\nобвал;5\nвзрыв;6\n".encode("cp1251"), where="тип == взрыв").values.tolist() == [6]


@given(
    st.lists(st.integers(-3, 3), max_size=9), st.sampled_from(["lt", "le", "gt", "ge", "eq", "ne"]), st.integers(-2, 2)
)
def test_against_python(tmp_path_factory, keys, name, limit):
    keys, path = [-3, limit, 3, *keys], tmp_path_factory.mktemp("where") / "data.csv"
    path.write_text("key,row\n" + "".join(f"{key},{row}\n" for row, key in enumerate(keys)))
    sign = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}[name]
    data = plsurr.read_data(path, column="row", where=f"key {sign} {limit}", keep_totals=True)
    assert data.values.tolist() == [row for row, key in enumerate(keys) if getattr(operator, name)(key, limit)]
