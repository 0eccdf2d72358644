"""The step. On boxes alone it is one compiled call; masks and appearance enter between its two halves."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mots.jit import kernel
from mots.structures import Detections, Tracks
from mots.trackers.base import STILL, Needs, Tracker
from mots.trackers.combined import association, life_cycle, motion
from mots.trackers.combined.adaptation import confidences_of
from mots.trackers.combined.appearance_cues import Gallery, Looks
from mots.trackers.combined.mask_cues import MaskMemory, shares_inside_better
from mots.trackers.combined.settings import CombinedSettings
from mots.trackers.combined.state import SCENE, TRACK, Observed, Pairs
from mots.trackers.networks import Embedder


@dataclass
class CombinedState:
    table: np.ndarray
    """The tracks, and spare room behind them."""
    scene: np.ndarray
    count: int = 0
    image_size: tuple[int, int] | None = None
    masks: MaskMemory | None = None
    gallery: Gallery = field(default_factory=Gallery)

    def __post_init__(self) -> None:
        if "mean_confidence" not in (self.table.dtype.names or ()):  # a state of version 1
            saved, self.table = self.table, np.zeros(len(self.table), TRACK)
            self.table[list(saved.dtype.names or ())] = saved
            self.table["mean_confidence"] = saved["confidence"]


class Combined(Tracker):
    name = "combined"
    settings_type = CombinedSettings
    state_types = (CombinedState, MaskMemory, Gallery)
    settings: CombinedSettings

    def __init__(self, *args: Any, embedder: Embedder | None = None, **settings: Any) -> None:
        super().__init__(*args, **settings)
        self.embedder, self._record = embedder, self.settings.as_record()

    @classmethod
    def networks(cls, settings: Any) -> dict[str, dict[str, Any]]:
        return {"embedder": {"name": "reid", "weights": settings.weights}}

    @property
    def needs(self) -> Needs:
        return Needs(frames=self.settings.reid, camera_motion=self.settings.camera_motion)

    def new_state(self) -> CombinedState:
        scene = np.zeros(1, SCENE)
        scene["next_id"], scene["unrest"], scene["longest_dropout"] = 1, 1.0, self.longest_dropout
        return CombinedState(np.zeros(0, TRACK), scene)

    def step(self, detections: Detections, frame: np.ndarray | None, elapsed: float, warp: np.ndarray) -> Tracks:
        state, boxes, warp = self._state, detections.boxes, warp if self._estimates_motion else STILL
        if state.count + len(boxes) > len(state.table):
            state.table = np.concatenate([state.table, np.zeros(state.count + len(boxes), TRACK)])
        if state.image_size is not self._common.image_size and self._common.image_size:
            state.scene["height"], state.scene["width"] = state.image_size = self._common.image_size
        has_looks = detections.embeddings is not None or (frame is not None and self.settings.reid)
        if has_looks or detections.masks is not None:
            return self._step_with_cues(
                detections, Looks(detections, frame, self.embedder) if has_looks else None, elapsed, warp
            )
        state.count, *shown = _step(
            state.table, state.scene, boxes, detections.scores, detections.classes, elapsed, warp, self._record
        )
        return Tracks(*shown)

    def _step_with_cues(self, detections: Detections, looks: Looks | None, elapsed: float, warp: np.ndarray) -> Tracks:
        state, settings, masks = self._state, self.settings, detections.masks
        arrays = detections.boxes, detections.scores, detections.classes
        observed, predicted, pairs = _begin(state.table, state.scene, *arrays, elapsed, warp, self._record)
        tracks = state.table[: len(predicted)]
        if masks is not None:
            state.masks = state.masks or MaskMemory(np.zeros(0, np.int64), masks[:0])
            state.masks.adjust(pairs, tracks, predicted, masks, settings.mask_weight)
            is_copy = shares_inside_better(masks.runs, detections.scores, detections.classes) > settings.mask_inside
            observed.confidences[is_copy] = np.minimum(observed.confidences[is_copy], settings.min_confidence)
        if looks is not None:
            state.gallery.adjust(pairs, tracks, looks, settings)
        state.count, *shown = _finish(
            state.table,
            state.scene,
            observed,
            detections.scores,
            predicted,
            pairs,
            elapsed,
            masks is None,
            self._record,
        )
        result, tracks = Tracks(*shown), state.table[: state.count]
        if looks is not None:
            state.gallery.update(tracks, looks, settings)
        if masks is None:
            return result
        state.masks = state.masks.updated(tracks, masks)
        rows = result.detection_index
        steady = np.zeros(len(masks) + 1)  # UNMATCHED lands on the spare last place
        steady[tracks["row"]] = (tracks["confidence"] + tracks["mean_confidence"]) / 2
        visible = ~is_copy[rows] & (steady[rows] >= settings.mask_confidence)
        return Tracks.from_detections(result.ids[visible], detections, rows[visible])


@kernel
def _begin(
    table: np.ndarray,
    scenes: np.ndarray,
    boxes: np.ndarray,
    scores: np.ndarray,
    classes: np.ndarray,
    elapsed: float,
    warp: np.ndarray,
    record: np.ndarray,
) -> tuple[Observed, np.ndarray, Pairs]:
    scene, settings = scenes[0], record[0]
    observed = Observed(boxes, confidences_of(scores, scene, elapsed, settings), classes)
    life_cycle.drop_stale(table, scene, elapsed, settings)
    predicted = motion.predict(table[: scene.tracks], elapsed, warp, settings)
    return observed, predicted, association.propose(table[: scene.tracks], predicted, observed, settings)


@kernel
def _finish(
    table: np.ndarray,
    scenes: np.ndarray,
    observed: Observed,
    scores: np.ndarray,
    predicted: np.ndarray,
    pairs: Pairs,
    elapsed: float,
    with_hidden: bool,
    record: np.ndarray,
) -> tuple[Any, ...]:
    """Returns the number of tracks, then the fields of `Tracks`. A plain tuple reaches Python much sooner."""
    scene, settings = scenes[0], record[0]
    free = association.associate(table[: scene.tracks], predicted, observed, pairs, settings)
    life_cycle.update(table, scene, observed, elapsed, settings)
    if len(free):
        life_cycle.give_birth(table, scene, observed, free, settings)
    scene.frames += 1
    shown = life_cycle.show(table[: scene.tracks], scene, observed, scores, with_hidden, settings)
    return scene.tracks, shown.ids, shown.boxes, shown.scores, shown.classes, shown.rows


@kernel
def _step(
    table: np.ndarray,
    scenes: np.ndarray,
    boxes: np.ndarray,
    scores: np.ndarray,
    classes: np.ndarray,
    elapsed: float,
    warp: np.ndarray,
    record: np.ndarray,
) -> tuple[Any, ...]:
    observed, predicted, pairs = _begin(table, scenes, boxes, scores, classes, elapsed, warp, record)
    return _finish(table, scenes, observed, scores, predicted, pairs, elapsed, True, record)
