"""The step. On boxes alone it is one compiled call; masks and appearance enter between its two halves."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mots.jit import kernel
from mots.structures import Detections, Masks, Tracks
from mots.trackers.base import STILL, Needs, Tracker
from mots.trackers.combined import association, life_cycle, motion
from mots.trackers.combined.adaptation import confidences_of
from mots.trackers.combined.appearance_cues import FrameEmbeddings, Gallery
from mots.trackers.combined.settings import CombinedSettings
from mots.trackers.combined.state import EARLIER_NAMES, SCENE, TRACK, Observed, Pairs
from mots.trackers.ledger import note_shown
from mots.trackers.mask_cues import MaskMemory, shares_inside_better
from mots.trackers.networks import Embedder
from mots.trackers.records import Shown, grown, upgraded
from mots.trackers.state_file import Place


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
        if self.scene.dtype != SCENE:  # a state of an earlier version
            saved = self.table
            self.table = upgraded(saved, TRACK, EARLIER_NAMES)
            self.scene = upgraded(self.scene, SCENE, EARLIER_NAMES)
            if "mean_confidence" not in (saved.dtype.names or ()):
                self.table["mean_confidence"] = saved["confidence"]


class Combined(Tracker):
    name = "combined"
    settings_type = CombinedSettings
    state_types = (CombinedState, MaskMemory, Gallery)
    keeps_history = True  # in the ledger, which the compiled step brings up to date
    settings: CombinedSettings

    def __init__(self, *args: Any, embedder: Embedder | None = None, **settings: Any) -> None:
        super().__init__(*args, **settings)
        self.embedder = embedder
        self._record = self.settings.as_record()

    @classmethod
    def networks(cls, settings: Any) -> dict[str, dict[str, Any]]:
        return {"embedder": {"name": "reid", "weights": settings.weights}}

    @property
    def needs(self) -> Needs:
        return Needs(frames=self.settings.reid, camera_motion=self.settings.camera_motion)

    def new_state(self) -> CombinedState:
        scene = np.zeros(1, SCENE)
        scene["next_id"] = 1
        scene["error_level"] = 1.0
        scene["longest_dropout"] = self.longest_dropout
        return CombinedState(np.zeros(0, TRACK), scene)

    def step(self, detections: Detections, frame: np.ndarray | None, elapsed: float, warp: np.ndarray) -> Tracks:
        state = self._state
        ledger = self._common.ledger
        boxes = detections.boxes
        warp = warp if self._estimates_motion else STILL
        if state.count + len(boxes) > len(state.table):
            state.table = grown(state.table, state.count + len(boxes))
        if self._common.skipped:
            state.scene["skipped"] = self._common.skipped
        if state.image_size is not self._common.image_size and self._common.image_size:
            state.image_size = self._common.image_size
            state.scene["height"], state.scene["width"] = state.image_size
        has_embeddings = detections.embeddings is not None or (frame is not None and self.settings.reid)
        if has_embeddings or detections.masks is not None:
            embeddings = FrameEmbeddings(detections, frame, self.embedder) if has_embeddings else None
            tracks = self._step_with_cues(detections, embeddings, elapsed, warp)
            ledger.complete(tracks, self.live_ids(), elapsed, warp)
            return tracks
        ledger.make_room(state.count + len(boxes))
        state.count, ledger.count, *shown = _step(
            state.table,
            state.scene,
            ledger.entries,
            ledger.count,
            boxes,
            detections.scores,
            detections.classes,
            elapsed,
            warp,
            self._record,
        )
        return Tracks(*shown)

    def load_state(self, path: Place) -> None:
        super().load_state(path)
        if not self._common.ledger.count:  # states before version 3 have no ledger
            self._common.ledger.adopt(self.live_ids())

    def live_ids(self) -> np.ndarray:
        return self._state.table["id"][: self._state.count]

    def end_tracks(self) -> np.ndarray:
        next_id = self._state.scene["next_id"]
        ended = super().end_tracks()
        self._state.scene["next_id"] = next_id
        return ended

    def why_not_shown(self, detections: Detections) -> str:
        settings = self.settings
        scene = self._state.scene[0]
        best = detections.scores.max()
        confidence = best / (scene["top_score"] or 1) if scene["graded"] else max(best, settings.flag_confidence)
        if confidence < settings.birth_confidence:
            return (
                f"The best score is {best:.2f}, a confidence of {confidence:.2f}, under "
                f"birth_confidence={settings.birth_confidence:g}. Lower that setting."
            )
        return (
            f"None has been followed for probation={settings.probation:g} s. Lower that, or raise "
            f"start_speed={settings.start_speed:g} if the objects move fast."
        )

    def _step_with_cues(
        self, detections: Detections, embeddings: FrameEmbeddings | None, elapsed: float, warp: np.ndarray
    ) -> Tracks:
        state = self._state
        settings = self.settings
        masks = detections.masks
        arrays = detections.boxes, detections.scores, detections.classes
        observed, predicted, pairs = _begin(state.table, state.scene, *arrays, elapsed, warp, self._record)
        tracks = state.table[: len(predicted)]
        if masks is not None:
            state.masks = state.masks or MaskMemory(np.zeros(0, np.int64), masks[:0])
            pairs.gains[:] += settings.mask_weight * state.masks.bonus(
                tracks, predicted, masks, pairs.tracks, pairs.rows
            )
            is_copy = shares_inside_better(masks.runs, detections.scores, detections.classes) > settings.mask_inside
            observed.confidences[is_copy] = np.minimum(observed.confidences[is_copy], settings.min_confidence)
        if embeddings is not None:
            state.gallery.adjust(pairs, tracks, embeddings, settings)
        state.count, shown = _finish(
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
        result = Tracks(
            shown.ids, shown.boxes, shown.scores, shown.classes, shown.rows, None, shown.velocities, shown.ages
        )
        tracks = state.table[: state.count]
        if embeddings is not None:
            state.gallery.update(tracks, embeddings, settings)
        if masks is None:
            return result
        state.masks = state.masks.updated(tracks, masks)
        rows = result.detection_index
        steady = np.zeros(len(masks) + 1)  # UNMATCHED lands on the spare last place
        steady[tracks["row"]] = (tracks["confidence"] + tracks["mean_confidence"]) / 2
        visible = ~is_copy[rows] & (steady[rows] >= settings.mask_confidence)
        result.boxes = detections.boxes[rows]
        result.masks = Masks.concatenate([masks, Masks.empty(1, masks.size)])[np.where(visible, rows, -1)]
        return result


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
    scene = scenes[0]
    settings = record[0]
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
) -> tuple[int, Shown]:
    """Returns the number of tracks, and those to show."""
    scene = scenes[0]
    settings = record[0]
    free = association.associate(table[: scene.tracks], predicted, observed, pairs, settings)
    life_cycle.update(table, scene, observed, elapsed, settings)
    if len(free):
        life_cycle.give_birth(table, scene, observed, free, settings)
    scene.frames += 1
    scene.skipped = 0.0
    return scene.tracks, life_cycle.show(table[: scene.tracks], scene, observed, scores, with_hidden, settings)


@kernel
def _step(
    table: np.ndarray,
    scenes: np.ndarray,
    entries: np.ndarray,
    entry_count: int,
    boxes: np.ndarray,
    scores: np.ndarray,
    classes: np.ndarray,
    elapsed: float,
    warp: np.ndarray,
    record: np.ndarray,
) -> tuple[Any, ...]:
    """Returns the counts of tracks and of ledger entries, then the fields of `Tracks`. A plain tuple is quickest."""
    observed, predicted, pairs = _begin(table, scenes, boxes, scores, classes, elapsed, warp, record)
    with_hidden: Any = np.bool_(True)  # for a literal, Numba would compile a variant of its own
    count, shown = _finish(table, scenes, observed, scores, predicted, pairs, elapsed, with_hidden, record)
    live_ids = np.empty(count, np.int64)
    for place in range(count):
        live_ids[place] = table[place].id
    entry_count, ended = note_shown(entries, entry_count, shown, live_ids, elapsed, warp)
    ids, boxes, scores, classes, rows, velocities, ages = shown
    return count, entry_count, ids, boxes, scores, classes, rows, None, velocities, ages, ended
