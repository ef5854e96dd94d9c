"""Print the lowest version of each dependency that pyproject.toml allows, as requirements."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    pinned, count = re.subn(r">=([\d.]+)(,<[\d.]+)?", r"==\1", requirement, count=1)
    if not count:
        raise SystemExit(f"{requirement} states no lowest version")
    print(pinned)
