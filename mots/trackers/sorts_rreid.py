"""SORTS+RReID: a track about to get its id may revive one that died, by their ReID vectors."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from mots.ops.crops import cut_detections
from mots.structures import Detections
from mots.trackers.base import Needs
from mots.trackers.networks import CropEmbedder, Embedder, embeddings_of, require_appearance
from mots.trackers.records import NO_ID
from mots.trackers.settings import choice, tunable
from mots.trackers.sorts import TRACK, Sorts, SortsSettings, SortsState

PAPER_SIMILARITY = 0.897402
PAPER_MAP_SIZE = (16, 8)  # of its ReID network's features


@dataclass(frozen=True)
class SortsRreidSettings(SortsSettings):
    weights: str = "shipped"
    """The ReID network: a file from stage=reid, or shipped."""
    similarity: float | None = None
    """R_thresh: the least cosine that revives a track. By default the ReID weights' own, and otherwise 0.897."""
    border: float = tunable(0.00991482, 0.0, 0.1)
    """R_border: a track that ends this near the edge, as a share of the image's height, is not stored."""
    memory: float = 1.739295
    """R_memory: seconds of a track's past that the look-back can reach."""
    storage: float = tunable(1.723435, 0.5, 10, log=True)
    """R_storage: seconds that a dead track can be revived."""
    short: float = tunable(0.165947, 0.0, 1.0)
    """R_short: tracks with fewer seconds of detections are not stored."""
    lookback: float = tunable(0.4, 0.0, 1.0)
    """R_lookback: the seconds before a track's end at which its ReID vector is taken."""
    reid_height: float = tunable(0.0739776, 0.0, 0.2)
    """R_height: a box lower than this share of the image's height gets no ReID vector."""
    pooling: str = choice("soft", "nearest")
    """Features count by how much of their cell the mask covers. Or, as in the paper, the mask is shrunk to the feature
    map by nearest neighbour, and one that vanishes gives no vector."""


@dataclass
class DeadTrack:
    """A track that may still be revived."""

    stored_as: ClassVar[str] = "Grave"
    id: int
    class_: int
    died_at: float
    appearance: np.ndarray = field(metadata={"stored_as": "look"})
    """A crop, until it is first needed; then its vector."""


@dataclass
class RreidState(SortsState):
    appearances: dict[int, list[np.ndarray]] = field(default_factory=dict, metadata={"stored_as": "looks"})
    """For each track's key, its latest crops or the caller's vectors."""
    dead_tracks: list[DeadTrack] = field(default_factory=list, metadata={"stored_as": "graves"})


class SortsRreid(Sorts):
    name = "sorts_rreid"
    settings_type = SortsRreidSettings
    state_types = (RreidState, DeadTrack)
    settings: SortsRreidSettings

    def __init__(self, *args: Any, embedder: Embedder | CropEmbedder | None = None, **settings: Any) -> None:
        super().__init__(*args, **settings)
        self.embedder: Any = embedder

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

    def live_ids(self) -> np.ndarray:
        revivable = np.array([dead.id for dead in self.state.dead_tracks], np.int64)
        return np.concatenate([super().live_ids(), revivable])

    def _name_tracks(self, track_of: np.ndarray, detections: Detections, frame: np.ndarray | None) -> None:
        state = self.state
        storage = self.settings.storage
        state.dead_tracks = [dead for dead in state.dead_tracks if not self.outlasts(state.now - dead.died_at, storage)]
        if len(detections):
            self._remember(track_of, detections, frame)
            self._revive(track_of[self._due_an_id(track_of)], network_vectors=detections.embeddings is None)
        super()._name_tracks(track_of, detections, frame)

    def _remember(self, track_of: np.ndarray, detections: Detections, frame: np.ndarray | None) -> None:
        appearances = detections.embeddings
        if appearances is None and not hasattr(self.embedder, "embed"):  # it cannot be put off until a crop is needed
            appearances = embeddings_of(detections, frame, self.embedder)
        elif appearances is None:
            assert frame is not None and self.embedder is not None
            appearances = cut_detections(frame, detections, self.embedder.crop_size)
            if self.settings.pooling == "nearest":
                appearances[..., 3] = _in_whole_cells(appearances[..., 3])
        kept = self.frames_in(min(self.settings.lookback, self.settings.memory))
        for key, appearance in zip(self.state.tracks["key"][track_of].tolist(), appearances):
            self.state.appearances[key] = [*self.state.appearances.get(key, []), appearance.copy()][-kept:]
        self.count_event("detections tracked", len(detections))

    def _revive(self, due: np.ndarray, network_vectors: bool) -> None:
        state = self.state
        classes = {dead.class_ for dead in self.state.dead_tracks}
        is_eligible = [
            self._is_tall(track)
            and track["class"] in classes
            and self._gives_vector(state.appearances[track["key"]][-1])
            for track in state.tracks[due]
        ]
        due = due[np.array(is_eligible, bool)]
        if not len(due):
            return
        dead_tracks = state.dead_tracks
        newest = [state.appearances[key][-1] for key in state.tracks["key"][due]]
        vectors = self._embed([dead.appearance for dead in dead_tracks] + newest)
        for dead, vector in zip(dead_tracks, vectors):
            dead.appearance = vector.copy()
        similarity = vectors[len(dead_tracks) :] @ vectors[: len(dead_tracks)].T
        similarity[state.tracks["class"][due, None] != [dead.class_ for dead in dead_tracks]] = -np.inf
        threshold = self._threshold(network_vectors)
        revived = set()
        while similarity.max() >= threshold:
            row, column = np.unravel_index(similarity.argmax(), similarity.shape)
            state.tracks["id"][due[row]] = dead_tracks[column].id
            similarity[row] = -np.inf
            similarity[:, column] = -np.inf
            revived.add(column)
        state.dead_tracks = [dead for index, dead in enumerate(dead_tracks) if index not in revived]

    def _embed(self, appearances: list[np.ndarray]) -> np.ndarray:
        """One batch for all the appearances that are still crops."""
        if crops := [index for index, appearance in enumerate(appearances) if appearance.ndim > 1]:
            assert self.embedder is not None
            for index, vector in zip(crops, self.embedder.embed(np.stack([appearances[index] for index in crops]))):
                appearances[index] = vector
            self.count_event("embeddings computed", len(crops))
        return np.stack(appearances)

    def _threshold(self, network_vectors: bool) -> float:
        if self.settings.similarity is not None:
            return self.settings.similarity
        return getattr(self.embedder, "revival_similarity", PAPER_SIMILARITY) if network_vectors else PAPER_SIMILARITY

    def _remove(self, dead: np.ndarray) -> None:
        state = self.state
        settings = self.settings
        for track in state.tracks[dead]:
            appearances = state.appearances.pop(int(track["key"]))
            long_enough = track["hits"] >= self.frames_in(settings.short)
            if track["id"] != NO_ID and long_enough and self._is_tall(track) and not self._has_left(track):
                reaches_back = len(appearances) >= self.frames_in(settings.lookback)
                appearance = appearances[0 if reaches_back else len(appearances) // 2]
                died_at = min(state.now, track["seen_at"] + settings.max_age + self.longest_dropout)
                if self._gives_vector(appearance):
                    stored = DeadTrack(int(track["id"]), int(track["class"]), float(died_at), appearance)
                    state.dead_tracks.append(stored)
        super()._remove(dead)

    def _gives_vector(self, appearance: np.ndarray) -> bool:
        is_crop = appearance.ndim > 1
        return not (self.settings.pooling == "nearest" and is_crop and not appearance[..., 3].any())

    def _is_tall(self, track: Any) -> bool:
        size = self._common.image_size
        return size is None or track["box"][3] - track["box"][1] >= self.settings.reid_height * size[0]

    def _has_left(self, track: Any) -> bool:
        """At a border, unless at both top and bottom, which is someone close to the camera."""
        if self._common.image_size is None:
            return False
        height, width = self._common.image_size
        left, top, right, bottom = track["box"]
        margin = self.settings.border * height
        at_top = top < margin
        at_bottom = bottom > height - margin
        return (at_top or at_bottom or left < margin or right > width - margin) and not (at_top and at_bottom)


def _in_whole_cells(masks: np.ndarray) -> np.ndarray:
    """Each cell of the paper's feature map is wholly in or out, as the pixel at its centre is."""
    for axis, cells in enumerate(PAPER_MAP_SIZE, 1):
        pixels = masks.shape[axis]
        cell_of_pixel = np.arange(pixels) * cells // pixels
        masks = masks.take(((cell_of_pixel + 0.5) * pixels / cells).astype(int), axis)
    return np.where(masks > 127, 255, 0)
