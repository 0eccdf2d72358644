"""Each epoch is a round: SAMOT tracks new clips with the decision-maker as it is, which then learns from all runs."""

import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mots.errors import InputError
from mots.models.samot.adapter import ServedNetwork
from mots.training.association.chance import Random
from mots.training.association.clips import Clip
from mots.training.association.detector import detect
from mots.training.association.sources import Source, read_clip
from mots.training.association.variation import cut, vary_detections
from mots.training.batches import StageData, Step
from mots.training.decision.rounds import Lookalikes, Pupil
from mots.training.observations import Arrays, gather
from mots.training.sequences import Annotated, Root, describe, find_annotated, held_out_people

GENERATED_DETECTORS = 6
VALIDATION_STEP = 3  # frames; neighbouring ones would only repeat a decision


@dataclass(frozen=True)
class RunSettings:
    root: Root
    dataset: Any
    classes: Any
    split: str
    detections: list[str]
    camera_motion: str | None
    held_out_every: int
    clips_per_round: int
    simulated_share: float
    lookalike_share: float
    steps_per_round: int
    batch_size: int


@dataclass(frozen=True)
class Recording:
    """One footage with one detector's boxes."""

    footage: Annotated
    clip: Clip
    held_out: np.ndarray
    """As the clip numbers its objects."""


class RunData(StageData):
    def __init__(self, seed: int, **options: Any) -> None:
        super().__init__(seed)
        settings = RunSettings(**options)
        self.settings = settings
        annotated = find_annotated(
            settings.root, settings.split, False, dataset=settings.dataset, classes=settings.classes
        )
        self.recordings = [recording for footage in annotated for recording in _recordings(footage, settings)]
        self.rounds: dict[int, Arrays] = {}
        self.training_batches = settings.steps_per_round
        self.validation_batches = len(self.recordings)
        self.description = (
            f"SAMOT's own runs on {describe(annotated, settings.root, settings.split)}. "
            f"One object in {settings.held_out_every} is kept for validation."
        )

    def start_epoch(self, epoch: int, network: Any) -> None:
        served = serve(network)
        lessons = []
        for number in range(self.settings.clips_per_round):
            random = np.random.default_rng([self.seed, epoch, number, 2])
            lessons += self._lessons_of_a_clip(served, random)
        if not sum(len(part["label"]) for part in lessons):
            raise InputError("The tracker had no doubtful decision in a round; raise data.clips_per_round.")
        self.rounds[epoch] = gather(lessons)
        self.lessons = gather(list(self.rounds.values()))

    def state_dict(self) -> dict[str, Any]:
        return {"rounds": self.rounds}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self.rounds = state["rounds"]

    def _lessons_of_a_clip(self, network: Any, random: Random) -> list[Arrays]:
        recording = self.recordings[random.integers(len(self.recordings))]
        clip = vary_detections(cut(recording.clip, random), self.settings.simulated_share, random)
        if random.random() < self.settings.lookalike_share:
            network = Lookalikes(network, colour=random.uniform(0, 0.5), sharpness=random.uniform(0.1, 0.5))
        return Pupil(clip, network, recording.held_out, validates=False).run(recording.footage)

    def training_batch(self, step: Step) -> Arrays:
        rows = step.random().integers(0, len(self.lessons["label"]), self.settings.batch_size)
        return {name: column[rows] for name, column in self.lessons.items()}

    def validation_batch(self, number: int) -> int:
        """The module asks for that recording's lessons itself, since they depend on its network."""
        return number

    def validation_lessons(self, number: int, network: Any) -> list[Arrays]:
        recording = self.recordings[number]
        clip = recording.clip.take(np.arange(0, len(recording.clip), VALIDATION_STEP))
        return Pupil(clip, serve(network), recording.held_out, validates=True).run(recording.footage)


def serve(network: Any) -> ServedNetwork:
    """A copy, since a served network can no longer train."""
    return ServedNetwork(copy.deepcopy(network), str(next(network.parameters()).device))


def _recordings(footage: Annotated, settings: RunSettings) -> list[Recording]:
    sequence = footage.sequences[0]
    people = np.unique(footage.objects().ids)
    held_out = np.flatnonzero(np.isin(people, held_out_people(people, settings.held_out_every)))
    recordings = []
    for path in footage.detection_files(settings.detections):
        source = Source(sequence.name, split=settings.split, detections=str(path), camera_motion=settings.camera_motion)
        clip = read_clip(sequence, sequence.read_ground_truth(), source)
        if clip.detections is None:
            clip = replace(clip, detections=detect(clip, np.random.default_rng(0)))
        recordings.append(Recording(footage, clip, held_out))
    if settings.root is None:  # the generated scenes' own detections leave hardly any doubt
        for seed in range(GENERATED_DETECTORS):
            simulated = replace(clip, detections=detect(clip, np.random.default_rng(seed)))
            recordings.append(Recording(footage, simulated, held_out))
    return recordings
