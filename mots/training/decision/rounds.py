"""Runs SAMOT on a clip beside the teacher of stage=association, and keeps its questions with the right answers."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from mots.trackers.samot import Samot
from mots.trackers.samot.learned_management import LearnedManagement
from mots.trackers.samot.review import Review
from mots.training.association import teacher
from mots.training.association.clips import Clip
from mots.training.association.rounds import frames_with_truth
from mots.training.observations import Arrays
from mots.training.sequences import Annotated


@dataclass(frozen=True)
class Lookalikes:
    """Shows a network its crops paler and coarser, so that objects look alike as they do in kits or from afar."""

    network: Any
    colour: float
    """The share of the saturation that is left."""
    sharpness: float
    """And of the resolution."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self.network, name)

    def describe(self, crops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.network.describe(np.stack([self._coarse(crop) for crop in self._pale(crops)]))

    def heat_maps(self, templates: np.ndarray, regions: np.ndarray) -> np.ndarray:
        return self.network.heat_maps(self._pale(templates), self._pale(regions))

    def _pale(self, crops: np.ndarray) -> np.ndarray:
        grey = crops.mean(axis=-1, keepdims=True)
        return (grey + self.colour * (crops - grey)).astype(np.uint8)

    def _coarse(self, crop: np.ndarray) -> np.ndarray:
        small = cv2.resize(crop, None, fx=self.sharpness, fy=self.sharpness, interpolation=cv2.INTER_AREA)
        return cv2.resize(small, crop.shape[1::-1])


class WatchedReview(Review):
    tracker: "Pupil"

    def review_pairs(self, sightings: np.ndarray, pairs: np.ndarray, inputs: np.ndarray, rivals: np.ndarray) -> None:
        truth = self.tracker.truth
        rows = self.refined.rows
        self.truth = truth._replace(
            overlaps=truth.overlaps[rows], object_of=truth.object_of[rows], is_ignored=truth.is_ignored[rows]
        )
        self.answers = teacher.teach_pairs(self.tracks, sightings, pairs, self.tracker.notes, self.truth)
        super().review_pairs(sightings, pairs, inputs, rivals)

    def review_verdicts(
        self, sightings: np.ndarray, judged: np.ndarray, inputs: np.ndarray, verdicts: np.ndarray
    ) -> None:
        elapsed = self.tracker.last_motion[0]
        teacher.teach_tracks(self.tracks, judged, sightings, self.tracker.notes, self.truth, elapsed)
        super().review_verdicts(sightings, judged, inputs, verdicts)

    def decide(self, pairs: np.ndarray, doubtful: np.ndarray) -> None:
        """Only about the people whom this run is for; the boxes alone decide on the others."""
        pupil = self.tracker
        people = pupil.notes["identity"][self.tracks["key"][pairs["track"][doubtful]]]
        shown = np.append(self.truth.identities, teacher.NOBODY)[self.truth.object_of[pairs["row"][doubtful]]]
        is_held_out = np.isin(people, pupil.held_out)
        is_lesson = is_held_out if pupil.validates else ~is_held_out & ~np.isin(shown, pupil.held_out)
        has_id = self.tracks["id"][pairs["track"][doubtful]] > 0
        is_asked = np.isin(pairs["row"][doubtful], pairs["row"][doubtful][is_lesson & has_id])
        if not is_asked.any():
            return
        questions = self.questions(pairs[doubtful[is_asked]])
        answers = self.answers[doubtful[is_asked]]
        lessons = questions._asdict() | {"label": answers["label"], "weight": answers["weight"]}
        pupil.lessons.append({name: column[is_lesson[is_asked]] for name, column in lessons.items()})
        self.answer(pairs, doubtful[is_asked], questions)


class WatchedManagement(LearnedManagement):
    review_type = WatchedReview


class Pupil(Samot):
    """`held_out` are the people who give lessons only if it `validates`, and then the only ones who do."""

    learned_management_type = WatchedManagement

    def __init__(self, clip: Clip, network: Any, held_out: np.ndarray, validates: bool) -> None:
        super().__init__(clip.fps, clip.image_size, network=network)
        assert clip.detections is not None
        self._has_warned = True
        self.clip = clip
        self.held_out = held_out
        self.validates = validates
        self.notes = teacher.new_notes(len(clip.detections))
        self.lessons: list[Arrays] = []

    def run(self, footage: Annotated) -> list[Arrays]:
        clip = self.clip
        assert clip.indices is not None
        for frame, (detections, self.truth) in enumerate(frames_with_truth(clip)):
            warp = np.eye(2, 3) if clip.warps is None else clip.warps[frame]
            self.update(detections, footage.image(int(clip.indices[frame])), clip.times[frame], warp)
        return self.lessons
