"""`mots submit`."""

from pathlib import Path
from typing import Any

from mots.cli.common import sequences_of
from mots.datasets import catalogue
from mots.pipeline.submission import pack_submission


def run(config: dict[str, Any], output: Path) -> None:
    others = config["also"] if isinstance(config["also"], list) else [config["also"]]
    runs = [Path(str(folder)).expanduser() for folder in (config["run"], *others)]
    archive = output / "submission.zip"
    packed = pack_submission(
        runs,
        archive,
        config["benchmark"],
        sequences_of(config) if config["source"] else None,
        dataset=catalogue.chosen(config["dataset"]),
        only_these=bool(config["source"] and config["sequences"]),
    )
    lacking = f", and lacks {len(packed.lacking)} that the server asks for" if packed.lacking else ""
    print(f"{archive} holds {len(packed.names)} checked sequences{lacking}")
