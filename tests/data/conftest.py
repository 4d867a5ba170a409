import pytest

import plsurr


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        return plsurr.read_data(tmp_path / "data", **options)

    return read


@pytest.fixture
def saved(tmp_path):
    """Writes text, or a column of numbers, and gives the file."""

    def saved(content):
        text = content if isinstance(content, str) else "\n".join(f"{value:.15g}" for value in content)
        (tmp_path / "data.csv").write_text(text, "utf-8")
        return tmp_path / "data.csv"

    return saved
