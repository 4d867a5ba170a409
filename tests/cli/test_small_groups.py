"""`compare` names the group that is too small, and not the one that starts late."""

import numpy as np
import pandas as pd
import pytest

import plsurr
from tests.data.shell import CASES, run

EVENTS = pd.read_csv(CASES / "small_group.csv")
GROUPS = {name: rows["deaths"].to_numpy() for name, rows in EVENTS.groupby("type")}


@pytest.mark.parametrize("more", ["", "heat wave,1\nheat wave,2\nheat wave,3\nheat wave,9\n"])
def test_small_groups_are_left_out_as_advised(tmp_path, more):
    (file := tmp_path / "events.csv").write_text((CASES / "small_group.csv").read_text() + more)
    options = "--by type -n 19 --no-dependent --seed 0"
    outcome = run(file, options, command="compare")
    assert "'drought' (7 values)" in outcome.said and "rockfall" not in outcome.said and "--cutoffs" not in outcome.said
    found = run(file, options, outcome.advice, command="compare").fit
    assert found["n"] == {"flood": 1000, "quake": 300, "rockfall": 12}


def test_in_python_the_group_is_named_too():
    with pytest.raises(plsurr.InputError, match=r"'drought' \(7 values\) is too small.*Leave that group out\."):
        plsurr.compare(GROUPS)


def test_where_no_comparison_would_remain_both_groups_are_named():
    with pytest.raises(plsurr.InputError, match=r"'late' starts at 800, where 'drought' has hardly.*`cutoffs='own'`"):
        plsurr.compare({"drought": GROUPS["drought"], "late": np.multiply(GROUPS["rockfall"], 100)})
