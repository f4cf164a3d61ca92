"""Print the core dependencies, each pinned to the lowest version that is allowed."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
for requirement in project["dependencies"]:
    if ">=" not in requirement:
        raise SystemExit(f"Give {requirement} a lower bound in pyproject.toml.")
    print(requirement.replace(">=", "=="))
