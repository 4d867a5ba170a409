"""Prints pip constraints that hold each direct dependency at the lowest version that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    for requirements in (project["dependencies"], *project["optional-dependencies"].values()):
        for name, version in re.findall(r"^([\w.-]+)(?:\[\w+\])?>=([\d.]+)", "\n".join(requirements), re.MULTILINE):
            print(f"{name}=={version}")
