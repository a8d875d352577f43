"""Prints pip constraints that hold each dependency to exactly the lower bound in pyproject.toml.

A resolver's lowest mode would move up in silence where a bound cannot be met. These fail instead.
"""

import re
import tomllib
from pathlib import Path

USERS_EXTRAS = "astro", "cluster"

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
extras = [requirement for extra in USERS_EXTRAS for requirement in project["optional-dependencies"][extra]]
for requirement in project["dependencies"] + extras:
    if not (bound := re.fullmatch(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)(?:,.*)?", requirement)):
        raise SystemExit(f"{requirement} has no lower bound")
    print(f"{bound[1]}=={bound[2]}")
