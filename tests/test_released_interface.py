import json
from pathlib import Path

from tests.interface import interface


def test_all_that_was_released_in_44e6990_still_stands():
    released = json.loads(Path(__file__).with_name("released_interface.json").read_text())
    assert sorted(set(released) - set(interface())) == []
