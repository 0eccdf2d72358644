"""`mots compare`."""

from pathlib import Path
from typing import Any

from mots.errors import InputError
from mots.viz.report import read_report, write_report


def run(config: dict[str, Any], output: Path) -> None:
    if not isinstance(config["runs"], list) or len(config["runs"]) < 2:
        raise InputError("Give two run folders or more: 'runs=[runs/a,runs/b]'.")
    write_report(output / "comparison.html", [read_report(Path(str(folder)).expanduser()) for folder in config["runs"]])
    print(f"Open {output / 'comparison.html'}")
