"""Print pip constraints that hold each dependency to the lowest version that pyproject.toml allows."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
if sys.version_info < (3, 13):  # the lowest versions have no wheels for a later Python
    for dependency in project["dependencies"]:
        name, floor = re.match(r"([\w-]+)>=([\d.]+)", dependency).groups()
        print(f"{name}=={floor}")
