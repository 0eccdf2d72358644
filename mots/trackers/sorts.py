"""SORTS (Ahrnbom, Nilsson and Ardö 2021): SORT with the IoU of shifted masks."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mots.jit import kernel
from mots.ops import kalman
from mots.ops.assignment import UNMATCHED, assign
from mots.ops.overlap import box_centres, box_sizes, boxes_around, pair_iou, touching_pairs
from mots.structures import Detections, Masks, Tracks
from mots.trackers.base import Tracker
from mots.trackers.records import NO_ID
from mots.trackers.settings import ClassSettings, Settings, choice, tunable, under_floor

AREA = 2  # the filter's coordinates are the centre's x and y, the area, and width over height
TRACK = np.dtype(
    [
        ("key", np.int64),
        ("id", np.int64),
        ("class", np.int64),
        ("hits", np.int64),
        ("born_at", float),
        ("seen_at", float),
        ("box", float, 4),
        ("last_step", float, 2),
        ("filter", kalman.AXIS, 4),
    ],
    align=True,
)


@dataclass(frozen=True)
class SortsSettings(ClassSettings):
    min_score: float = tunable(0.4, 0.1, 0.9)
    """Detections with a lower score are dropped."""
    min_height: float = tunable(0.02, 0.0, 0.1)
    """h_min: detections lower than this share of the image's height are dropped."""
    min_age: float = tunable(0.13112, 0.0, 0.4)
    """A_min: seconds of detections before a track is shown."""
    max_age: float = tunable(0.3, 0.03, 1.5, log=True)
    """A_max: seconds that a track outlives its last detection."""
    min_iou: float = tunable(0.1, 0.01, 0.5)
    """I_thresh: the least IoU between a track's prediction and the detection that it takes."""
    mask_iou: bool = True
    """Whether tracks and detections are compared by their masks, where they have any, or by their boxes."""
    leg_cutoff: float = tunable(0.35, 0.0, 0.6)
    """y_cutoff: the share of a mask's height, at the bottom, that mask IoU leaves out."""
    cut: str = choice("mask", "pair")
    """Whether `leg_cutoff` is measured on each mask, or on the box around both masks of a pair."""
    shift: str = choice("kalman", "detections")
    """Masks move with the filter's centre, or by the step between their last two detections."""
    size_noise: float = tunable(0.171229, 0.01, 100, log=True)
    """R_2: the Kalman filter's variance of a detected area and aspect ratio, that of the centre being 1."""
    start_variance: float = tunable(203.6855, 1, 1000, log=True)
    """P_scale: the variance of a new track's centre, area and aspect ratio."""
    start_rate_factor: float = tunable(3171.191, 1, 10000, log=True)
    """P_1: a new track's rates have this many times the variance of its values."""
    rate_noise: float = tunable(0.0277207, 0.001, 10, log=True)
    """Q_scale: the variance by which the centre's velocity, in pixels a frame, changes each frame."""


@dataclass
class SortsState:
    tracks: np.ndarray
    masks: Masks | None = None
    """Each track's last mask, where it was seen."""
    now: float = 0.0
    births: int = 0


class Sorts(Tracker):
    name = "sorts"
    settings_type: ClassVar[type[Settings]] = SortsSettings
    state_types: ClassVar[tuple[type, ...]] = (SortsState,)
    settings: SortsSettings

    def new_state(self) -> SortsState:
        return SortsState(np.zeros(0, TRACK))

    def step(self, detections: Detections, frame: np.ndarray | None, elapsed: float, warp: np.ndarray) -> Tracks:
        state = self.state
        if self.skipped_seconds:
            self._credit_skipped_frames()
        state.now += elapsed
        source_rows, kept = self._preprocess(detections)
        self._remove(self.outlasts(state.now - state.tracks["seen_at"] - self.longest_dropout, self.settings.max_age))
        self._match_mask_size(kept)
        matched, rows = self._associate(self._predict_boxes(elapsed), kept)
        self._correct(matched, kept.boxes[rows])
        track_of = self._start_tracks(kept, matched, rows)
        self._name_tracks(track_of, kept, frame)
        shown = self._show(track_of, kept, source_rows, detections)
        self._remove(self.outlasts(state.now - state.tracks["seen_at"], self.settings.max_age))
        return shown

    def live_ids(self) -> np.ndarray:
        return self.state.tracks["id"]

    def why_not_shown(self, detections: Detections) -> str:
        settings = self.settings
        if reason := under_floor(detections, "min_score", settings.min_score):
            return reason
        if not len(self._preprocess(detections)[0]):
            return f"The boxes are lower than min_height={settings.min_height:g} of the image. Lower that setting."
        return (
            f"None has been followed for min_age={settings.min_age:g} s. Lower that, or min_iou={settings.min_iou:g} "
            "if the objects move fast."
        )

    def _credit_skipped_frames(self) -> None:
        """A track that the last step saw counts as seen on the frames that the detector has skipped since."""
        tracks = self.state.tracks
        was_seen = tracks["seen_at"] == self.state.now
        tracks["seen_at"][was_seen] += self.skipped_seconds
        tracks["hits"][was_seen] += round(self.skipped_seconds * self.fps)

    def _show(self, track_of: np.ndarray, kept: Detections, source_rows: np.ndarray, given: Detections) -> Tracks:
        """`track_of` and `source_rows` have the track of each kept detection, and its row among the given ones."""
        tracks = self.state.tracks
        rows = np.flatnonzero(tracks["id"][track_of] != NO_ID)
        named = track_of[rows]
        shown = Tracks.from_detections(tracks["id"][named], kept, rows)
        shown.detection_index = source_rows[rows]
        if given.masks is not None:  # the kept detections have their masks' boxes
            shown.boxes = given.boxes[shown.detection_index]
        shown.velocities = tracks["filter"]["rate"][named, :2] * self.fps
        shown.ages = self.state.now - tracks["born_at"][named]
        return shown

    def _preprocess(self, detections: Detections) -> tuple[np.ndarray, Detections]:
        """The score floor, pixel-wise suppression, and the height floor."""
        rows = np.flatnonzero(detections.scores >= self.settings.min_score)
        kept = detections[rows]
        if kept.masks is not None:
            kept.masks = kept.masks.without_overlap(kept.scores)
            kept.boxes = kept.masks.boxes
        image_height = self._common.image_size[0] if self._common.image_size else 0
        heights = box_sizes(kept.boxes)[:, 1]
        tall = (heights >= self.settings.min_height * image_height) & (heights > 0)
        return (rows, kept) if tall.all() else (rows[tall], kept[tall])

    def _match_mask_size(self, detections: Detections) -> None:
        state = self.state
        if detections.masks is None:
            state.masks = None if len(detections) else state.masks
        elif state.masks is None or state.masks.size != detections.masks.size:
            state.masks = Masks.from_boxes(state.tracks["box"], detections.masks.size)

    def _predict_boxes(self, elapsed: float) -> np.ndarray:
        axes = self.state.tracks["filter"]
        steps = elapsed * self.fps
        noise = self.settings.rate_noise
        areas = axes[:, AREA]
        areas["rate"][areas["value"] + areas["rate"] * steps <= 0] = 0
        kalman.predict_all(axes, steps, np.ones(4), np.array([noise, noise, noise**2, 0.0]))
        area, ratio = axes["value"][:, AREA:].T
        return boxes_around(axes["value"][:, :2], np.sqrt(np.column_stack([area * ratio, area / ratio])))

    def _associate(self, predicted: np.ndarray, detections: Detections) -> tuple[np.ndarray, np.ndarray]:
        """Returns the matched tracks and their detections."""
        tracks, rows, ious = _box_ious(predicted, detections.boxes)
        is_candidate = (ious > 0) & (self.state.tracks["class"][tracks] == detections.classes[rows])
        if self.settings.mask_iou and detections.masks is not None:
            ious[is_candidate] = self._mask_ious(predicted, detections.masks, tracks[is_candidate], rows[is_candidate])
        gains = ious * (is_candidate & (ious >= self.settings.min_iou))
        row_of = assign(tracks, rows, gains, len(predicted), len(detections))
        matched = np.flatnonzero(row_of != UNMATCHED)
        return matched, row_of[matched]

    def _mask_ious(self, predicted: np.ndarray, masks: Masks, tracks: np.ndarray, rows: np.ndarray) -> np.ndarray:
        state = self.state
        kept = 1 - self.settings.leg_cutoff
        if self.settings.shift == "kalman":
            shifts = box_centres(predicted) - box_centres(state.tracks["box"])
        else:
            shifts = state.tracks["last_step"] * (state.now - state.tracks["seen_at"])[:, None] * self.fps
        shifted = state.masks.shift(shifts)
        if self.settings.cut == "mask":
            return _upper_parts(shifted, kept).iou(_upper_parts(masks, kept))[tracks, rows]
        top = np.minimum(predicted[tracks, 1], masks.boxes[rows, 1])
        bottom = np.maximum(predicted[tracks, 3], masks.boxes[rows, 3])
        return shifted.iou_above(masks, tracks, rows, np.ceil(top + kept * (bottom - top)))

    def _correct(self, matched: np.ndarray, boxes: np.ndarray) -> None:
        tracks = self.state.tracks
        noise = self.settings.size_noise
        kalman.correct_all(tracks["filter"], matched, _measure(boxes), np.array([1, 1, noise, noise], float))
        tracks["last_step"][matched] = box_centres(boxes) - box_centres(tracks["box"][matched])
        tracks["box"][matched] = boxes
        tracks["seen_at"][matched] = self.state.now
        tracks["hits"][matched] += 1

    def _start_tracks(self, detections: Detections, matched: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Starts a track on each unmatched detection. Returns the track of every detection."""
        state = self.state
        settings = self.settings
        known = len(self.state.tracks)
        track_of = np.full(len(detections), -1)
        track_of[rows] = matched
        unmatched = np.flatnonzero(track_of < 0)
        if len(unmatched):
            born = np.zeros(len(unmatched), TRACK)
            boxes = detections.boxes[unmatched]
            born["key"] = state.births + np.arange(len(born))
            state.births += len(born)
            born["class"] = detections.classes[unmatched]
            born["box"] = boxes
            born["born_at"] = state.now
            born["seen_at"] = state.now
            rate_variances = settings.start_variance * settings.start_rate_factor * np.array([1, 1, 1, 0])
            born["filter"] = kalman.start_all(_measure(boxes), np.full(4, settings.start_variance), rate_variances)
            track_of[unmatched] = known + np.arange(len(born))
            state.tracks = np.concatenate([state.tracks, born])
        if detections.masks is not None:
            latest = np.arange(len(state.tracks))
            latest[track_of] = known + np.arange(len(detections))
            state.masks = Masks.concatenate([state.masks, detections.masks])[latest]
        return track_of

    def _name_tracks(self, track_of: np.ndarray, detections: Detections, frame: np.ndarray | None) -> None:
        due = track_of[self._due_an_id(track_of)]
        self.state.tracks["id"][due] = self.new_ids(len(due))

    def _due_an_id(self, track_of: np.ndarray) -> np.ndarray:
        """The detections whose track has just lived A_min. At the start of a sequence none has to wait so long."""
        tracks = self.state.tracks[track_of]
        min_age = self.settings.min_age
        needed = self.frames_in(min_age) if min_age > 0 else 0
        start_frame = np.rint(tracks["born_at"] * self.fps) - 1
        needed_hits = np.where(start_frame < needed, np.minimum(start_frame, 1), needed)
        return np.flatnonzero((tracks["id"] == NO_ID) & (tracks["hits"] >= needed_hits))

    def _remove(self, dead: np.ndarray) -> None:
        state = self.state
        if dead.any():
            state.tracks = state.tracks[~dead]
            state.masks = None if state.masks is None else state.masks[~dead]


@kernel
def _box_ious(predicted: np.ndarray, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The tracks and detections that touch, with their IoU."""
    tracks, rows = touching_pairs(predicted, boxes)
    ious = np.empty(len(rows))
    for pair in range(len(rows)):
        ious[pair] = pair_iou(predicted, tracks[pair], boxes, rows[pair])
    return tracks, rows, ious


def _measure(boxes: np.ndarray) -> np.ndarray:
    width, height = box_sizes(boxes).T
    return np.column_stack([box_centres(boxes), width * height, width / height])


def _upper_parts(masks: Masks, share: float) -> Masks:
    left, top, right, bottom = masks.boxes.T
    return masks.crop(np.column_stack([left, top, right, np.ceil(top + share * (bottom - top))]))
