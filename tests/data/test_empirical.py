import itertools

import pytest

from tests.helpers import assert_uniform, sample

TAIL = (5, 3, 9, 4)


@pytest.mark.parametrize(
    ("scheme", "members"),
    [
        ("window", list(itertools.pairwise(TAIL))),
        ("subsample", list(itertools.permutations(TAIL, 2))),
        ("iid", list(itertools.product(TAIL, repeat=2))),
    ],
)
def test_samples_are_uniform_over_the_tail(tmp_path, scheme, members):
    (tmp_path / "x.txt").write_text("5\n1\n3\n9\n2\n4\n")
    assert_uniform(sample(2, n=3000, kind="empirical", path=tmp_path / "x.txt", x_min=3, sample=scheme), members)
