"""`mots review`."""

import shlex
from contextlib import closing
from pathlib import Path
from typing import Any

from mots.cli.common import run_of
from mots.errors import InputError
from mots.results import Run, open_run
from mots.results.folder import locked
from mots.results.importing import import_tracks
from mots.results.run import origin_in
from mots.review.app import Review
from mots.review.server import serve


def run(config: dict[str, Any], output: Path) -> None:
    with closing(Review(_run_to_review(config, output))) as review:
        review[review.run.sequences[0]]  # so that what cannot be opened is said in the terminal
        serve(review, config["port"], config["browser"])
    _sum_up(review)


def _run_to_review(config: dict[str, Any], output: Path) -> Run:
    given = run_of(config, output)
    if config["run"] is not None and given.folder.resolve() != output.resolve():
        raise InputError("A run's corrections stay in its own folder, so leave out output=.")
    if config["run"] is not None or given.folder != output:
        return given
    with locked(output):
        for recording in given:
            import_tracks(recording, origin_in(config))
    return open_run(output).only(given.sequences)


def _sum_up(review: Review) -> None:
    edits = {name: session.corrections.edits for name, session in review.sessions.items()}
    mends = {name: sum(edit.action != "right" for edit in its_edits) for name, its_edits in edits.items()}
    if any(mends.values()):
        folder = shlex.quote(str(review.run.folder))
        counts = ", ".join(f"{count} in {name}" for name, count in mends.items() if count)
        print(f"\nMends: {counts}. Files that were written earlier lack them. To write those again:")
        print(f"    mots export run={folder}\n    mots render run={folder}")
