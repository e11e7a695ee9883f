"""Prints each dependency at the lowest version that pyproject.toml allows, as requirements for pip."""

import re
import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    for requirement in project["dependencies"]:
        print("==".join(re.match(r"([\w\[\]-]+)>=([\d.]+)", requirement).groups()))
