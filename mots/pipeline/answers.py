"""What is made from a sequence's finished tracks: exports, a scene's counts, and the report's overview."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mots.files import write_text
from mots.results import Recording, tables
from mots.results.batches import batches_of
from mots.results.exports import export
from mots.results.folder import SequenceFiles
from mots.results.record import read_record
from mots.results.run import recording_of
from mots.results.scene.file import Scene
from mots.viz.overview import overview_of, scene_counts

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Questions:
    formats: tuple[str, ...] = ()
    scene: Scene | None = None


@dataclass
class Answers:
    overview: dict[str, Any] | None = None
    crossings: "DataFrame | None" = None
    visits: "DataFrame | None" = None


def answer(
    recording: Recording, questions: Questions, output: Path, with_overview: bool, with_pictures: bool = True
) -> Answers:
    """Writes the sequence's own files. The tables of all sequences are joined later."""
    files = SequenceFiles(output, recording.name)
    answers = Answers()
    if questions.scene is not None:
        recording.use_scene(questions.scene)
    if placement := recording.placement:
        placement.save(files)
        answers.crossings = placement.crossings() if placement.scene.lines else None
        answers.visits = placement.visits() if placement.scene.zones else None
    if with_overview:
        answers.overview = overview_of(recording, with_pictures)
        if placement:
            answers.overview |= scene_counts(placement.scene, answers.crossings, answers.visits)
    for name in questions.formats:
        files.note_derived(export(recording, [name], output))
    return answers


def answer_in_batches(files: SequenceFiles, questions: Questions, with_overview: bool) -> Answers:
    """For a live run whose files have rolled over, and whose rows may not fit in memory together."""
    answers = Answers()
    if questions.formats:
        log.info("%s: live/ has its rows. `mots export run=%s` exports them at once.", files.name, files.output)
    scene = questions.scene and replace(questions.scene, camera="still")  # warps do not hold for hours
    if scene is not None:
        write_text(files.scene, scene.text)
        crossings, visits = [], []
        for batch in batches_of(files):
            batch.use_scene(scene)
            crossings.append(batch.crossings())
            visits.append(batch.visits())
        if scene.lines:
            answers.crossings = tables.joined(crossings).sort_values("frame", kind="stable")
        if scene.zones:
            answers.visits = tables.joined(visits).sort_values("first_frame", kind="stable")
    if with_overview:
        newest = recording_of(files, *read_record(files.records[-1:]))
        newest.use_scene(scene)
        answers.overview = overview_of(newest, with_pictures=False)
        answers.overview["notes"].append("The tracks are those of the newest file. A scene's counts are of all files.")
        if scene is not None:
            answers.overview |= scene_counts(scene, answers.crossings, answers.visits)
    return answers
