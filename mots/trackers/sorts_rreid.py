"""SORTS+RReID: a track about to get its id may revive one that died, by their ReID vectors."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mots.ops.crops import cut_detections
from mots.structures import Detections
from mots.trackers.base import Needs
from mots.trackers.networks import Embedder, require_appearance
from mots.trackers.settings import tunable
from mots.trackers.sorts import NO_ID, TRACK, Sorts, SortsSettings, SortsState

PAPER_SIMILARITY = 0.897402


@dataclass(frozen=True)
class SortsRreidSettings(SortsSettings):
    weights: str = "shipped"
    similarity: float | None = None
    """R_thresh. By default the value stored with the weights, or the paper's on embeddings from the caller."""
    border: float = tunable(0.00991482, 0.0, 0.1)
    """R_border, as a share of the image's height."""
    memory: float = 1.739295
    """R_memory: seconds of a track's past that the look-back can reach."""
    storage: float = tunable(1.723435, 0.5, 10, log=True)
    """R_storage: seconds that a dead track can be revived."""
    short: float = tunable(0.165947, 0.0, 1.0)
    """R_short: tracks with fewer seconds of detections are not stored."""
    lookback: float = tunable(0.165269, 0.0, 1.0)
    """R_lookback: how long before its end a track's vector is taken."""
    reid_height: float = tunable(0.0739776, 0.0, 0.2)
    """R_height, as a share of the image's height."""


@dataclass
class Grave:
    id: int
    class_: int
    died_at: float
    look: np.ndarray
    """A crop, until it is first needed; then its vector."""


@dataclass
class RreidState(SortsState):
    looks: dict[int, list[np.ndarray]] = field(default_factory=dict)
    """For each track's key, its latest crops or the caller's vectors."""
    graves: list[Grave] = field(default_factory=list)


class SortsRreid(Sorts):
    name = "sorts_rreid"
    settings_type = SortsRreidSettings
    state_types = (RreidState, Grave)
    settings: SortsRreidSettings

    def __init__(self, *args: Any, embedder: Embedder | None = None, **settings: Any) -> None:
        super().__init__(*args, **settings)
        self.embedder = embedder

    @classmethod
    def networks(cls, settings: Any) -> dict[str, dict[str, Any]]:
        return {"embedder": {"name": "reid", "weights": settings.weights}}

    @property
    def needs(self) -> Needs:
        return Needs(frames=True, works_without_frames=False)

    def new_state(self) -> RreidState:
        return RreidState(np.zeros(0, TRACK))

    def check(self, detections: Detections, frame: np.ndarray | None) -> None:
        require_appearance(self.name, self.embedder, detections, frame)

    def _name_tracks(self, track_of: np.ndarray, detections: Detections, frame: np.ndarray | None) -> None:
        state = self._state
        state.graves = [g for g in state.graves if not self.outlasts(state.now - g.died_at, self.settings.storage)]
        if len(detections):
            self._remember(track_of, detections, frame)
            self._revive(track_of[self._due_an_id(track_of)], network_vectors=detections.embeddings is None)
        super()._name_tracks(track_of, detections, frame)

    def _remember(self, track_of: np.ndarray, detections: Detections, frame: np.ndarray | None) -> None:
        looks = detections.embeddings
        if looks is None:
            assert frame is not None and self.embedder is not None
            looks = cut_detections(frame, detections, self.embedder.crop_size)
        kept = self.frames_in(min(self.settings.lookback, self.settings.memory))
        for key, look in zip(self._state.tracks["key"][track_of].tolist(), looks):
            self._state.looks[key] = [*self._state.looks.get(key, []), look.copy()][-kept:]
        self.count_event("detections tracked", len(detections))

    def _revive(self, due: np.ndarray, network_vectors: bool) -> None:
        state, classes = self._state, {grave.class_ for grave in self._state.graves}
        due = np.array([t for t in due if self._is_tall(state.tracks[t]) and state.tracks["class"][t] in classes], int)
        if not len(due):
            return
        graves = state.graves
        vectors = self._embed([grave.look for grave in graves] + [state.looks[k][-1] for k in state.tracks["key"][due]])
        for grave, vector in zip(graves, vectors):
            grave.look = vector.copy()
        similarity = vectors[len(graves) :] @ vectors[: len(graves)].T
        similarity[state.tracks["class"][due, None] != [grave.class_ for grave in graves]] = -np.inf
        threshold, revived = self._threshold(network_vectors), set()
        while similarity.max() >= threshold:
            row, column = np.unravel_index(similarity.argmax(), similarity.shape)
            state.tracks["id"][due[row]] = graves[column].id
            similarity[row], similarity[:, column] = -np.inf, -np.inf
            revived.add(column)
        state.graves = [grave for index, grave in enumerate(graves) if index not in revived]

    def _embed(self, looks: list[np.ndarray]) -> np.ndarray:
        """One batch for all the looks that are still crops."""
        if crops := [index for index, look in enumerate(looks) if look.ndim > 1]:
            assert self.embedder is not None
            for index, vector in zip(crops, self.embedder.embed(np.stack([looks[index] for index in crops]))):
                looks[index] = vector
            self.count_event("embeddings computed", len(crops))
        return np.stack(looks)

    def _threshold(self, network_vectors: bool) -> float:
        if self.settings.similarity is not None:
            return self.settings.similarity
        return self.embedder.revival_similarity if network_vectors and self.embedder else PAPER_SIMILARITY

    def _remove(self, dead: np.ndarray) -> None:
        state, settings = self._state, self.settings
        for track in state.tracks[dead]:
            looks = state.looks.pop(int(track["key"]))
            long_enough = track["hits"] >= self.frames_in(settings.short)
            if track["id"] != NO_ID and long_enough and self._is_tall(track) and not self._has_left(track):
                look = looks[0] if len(looks) >= self.frames_in(settings.lookback) else looks[len(looks) // 2]
                died_at = min(state.now, track["seen_at"] + settings.max_age + self.longest_dropout)
                state.graves.append(Grave(int(track["id"]), int(track["class"]), float(died_at), look))
        super()._remove(dead)

    def _is_tall(self, track: Any) -> bool:
        size = self._common.image_size
        return size is None or track["box"][3] - track["box"][1] >= self.settings.reid_height * size[0]

    def _has_left(self, track: Any) -> bool:
        """At a border, unless at both top and bottom, which is someone close to the camera."""
        if self._common.image_size is None:
            return False
        (height, width), (left, top, right, bottom) = self._common.image_size, track["box"]
        margin = self.settings.border * height
        at_top, at_bottom = top < margin, bottom > height - margin
        return (at_top or at_bottom or left < margin or right > width - margin) and not (at_top and at_bottom)
