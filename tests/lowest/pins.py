"""Print the lowest version of each dependency that pyproject.toml permits, as requirements."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
for dependency in project["dependencies"] + project["optional-dependencies"]["redis"]:
    print("{}=={}".format(*re.match(r"(.+?)>=([\d.]+)", dependency).groups()))
