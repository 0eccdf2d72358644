"""`mots submit`."""

from pathlib import Path
from typing import Any

from mots.cli.common import sequences_of
from mots.pipeline.submission import pack_submission


def run(config: dict[str, Any], output: Path) -> None:
    archive, sequences = output / "submission.zip", sequences_of(config) if config["source"] else None
    names = pack_submission(Path(str(config["run"])).expanduser() / "tracks", archive, config["benchmark"], sequences)
    print(f"{archive} holds {len(names)} checked sequences")
