import pytest

import plsurr


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        return plsurr.read_data(tmp_path / "data", **options)

    return read
