"""The core package is the full one without the libraries for networks. `make test-core` installs and runs it."""

import re
import tomllib
from pathlib import Path

from mots.errors import FULL_INSTALL_ONLY

ROOT = Path(__file__).parents[1]
FULL, CORE = (
    tomllib.loads((folder / "pyproject.toml").read_text())["project"] for folder in (ROOT, ROOT / "packaging/core")
)


def test_the_core_has_every_other_dependency_at_the_same_version():
    left_out = FULL_INSTALL_ONLY.values()
    assert CORE["dependencies"] == [one for one in FULL["dependencies"] if re.match(r"[\w-]+", one)[0] not in left_out]
    assert len(FULL["dependencies"]) == len(CORE["dependencies"]) + len(left_out)


def test_the_core_has_the_same_command_and_extras():
    assert (CORE["scripts"], CORE["requires-python"]) == (FULL["scripts"], FULL["requires-python"])
    assert (
        CORE["optional-dependencies"] | {"dev": FULL["optional-dependencies"]["dev"]} == FULL["optional-dependencies"]
    )
