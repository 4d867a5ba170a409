"""Runs the gallery's pages, or the one that is named, and keeps the picture that each one saves."""

import contextlib
import re
import shutil
import sys
import tempfile
from pathlib import Path

import matplotlib

if __name__ == "__main__":
    matplotlib.use("agg")
    for page in sorted(Path(__file__).resolve().with_name("gallery").glob(f"{''.join(sys.argv[1:2]) or '*'}.md")):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            exec("\n".join(re.findall(r"^```python\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)), {})
            shutil.copy(f"{page.stem}.png", page.parent)
