import gc

import matplotlib
import matplotlib.pyplot as plt
import pytest

matplotlib.use("agg")


def pytest_collection_finish():
    """Collections that walk every imported module and compiled kernel would slow the whole suite."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def _examples_leave_nothing_behind(request):
    """The examples in docstrings write stores and open figures, as a user's would."""
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
    yield
    plt.close("all")
