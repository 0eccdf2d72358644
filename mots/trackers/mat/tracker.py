"""Algorithm 1, online."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mots.errors import InputError
from mots.jit import kernel
from mots.ops import box_filter
from mots.ops.assignment import UNMATCHED, assign
from mots.ops.box_filter import BOX_FILTER
from mots.ops.overlap import pair_iou
from mots.structures import Detections, Tracks
from mots.trackers.base import STILL, Needs, Tracker
from mots.trackers.mat.integral_image import nearby
from mots.trackers.mat.motion import camera_intensity, integrated_motion, reconnection_window
from mots.trackers.networks import BoxHead, Embedder, blend, embeddings_of, require_appearance
from mots.trackers.records import missed_seconds
from mots.trackers.settings import ClassSettings, choice, tunable, under_floor

EMBEDDING_MOMENTUM = 0.9
TRACK = np.dtype(
    [("id", np.int64), ("class_", np.int64), ("unseen", float), ("box", BOX_FILTER), ("last_seen", BOX_FILTER)],
    align=True,
)


@dataclass(frozen=True)
class MatSettings(ClassSettings):
    min_score: float = tunable(0.45, 0.05, 0.7)
    """Detections with a lower score are dropped."""
    birth_score: float = tunable(0.8, 0.3, 0.95)
    """The least score with which an unmatched detection starts a track."""
    min_iou: float = tunable(0.25, 0.1, 0.5)
    """The least IoU between a predicted box and the detection that it takes."""
    kalman: bool = True
    """Whether a prediction moves a box by the object's own velocity, the first half of the paper's IML."""
    camera_motion: bool = True
    """Whether a prediction moves a box with the camera, the second half of the paper's IML."""
    camera_model: str = choice("flow", "ecc", "epipolar")
    """How camera motion is estimated where none is given: from the background's flow, or in the paper's two ways."""
    boxes: str = choice("filtered", "detected")
    """Whether a track shows its Kalman filter's box or, as in the paper, its detection's."""
    dynamic_window: bool = True
    """Whether a lost track waits less long when it or the camera moves fast (equation 2)."""
    max_window: float = tunable(2.5, 0.3, 6, log=True)
    """L_max: the most seconds that a lost track waits to be reconnected."""
    alpha: float = tunable(0.95, 0.5, 1.0)
    """The camera's share, against that of the object's speed, in what shortens a lost track's wait."""
    camera_unit: float = tunable(30.0, 1, 300, log=True)
    """The unit of the warp's translation in the intensity of camera motion, in pixels."""
    integral_image: bool = True
    """Whether a coarse grid (3DII) rules out far pairs before their IoU is computed. It changes no track."""
    near_online: bool = True
    """Whether `mots infer` revises past frames before it writes them. `update` is online either way."""
    fill: str = choice("cyclic", "inertia", "none")
    """How a near-online run fills a track's gaps: smoothed from both ends, with the predictions, or not at all."""
    fill_masks: bool = False
    """Whether gaps get masks too: that of the nearer end, moved along the filled boxes."""
    backward_frames: int = 3
    """The frames after a gap from which cyclic filling starts its backward pass."""
    min_duration: float = tunable(5 / 30, 0.0, 0.7)
    """A near-online run removes the tracks with fewer seconds of detections."""
    reid_gate: float | None = None
    """Forbids matches whose embeddings have a lower cosine similarity."""
    weights: str = "shipped"
    """The ReID network for `reid_gate`: a file from stage=reid, or shipped."""
    public: bool = False
    """Passes detections and predictions through the box head of an R-CNN detector."""
    measurement_noise: float = tunable(0.03, 0.005, 0.2, log=True)
    """The standard deviation of a detected centre, in box heights."""
    size_noise: float = tunable(0.05, 0.005, 0.3, log=True)
    """The standard deviation of a detected width or height, in box heights."""
    position_drift: float = tunable(0.1, 0.01, 0.5, log=True)
    """How far a box's place and size stray from the prediction in a second, in box heights."""
    speed_drift: float = tunable(0.13, 0.01, 2, log=True)
    """How much an object's speed changes in a second, in box heights a second."""
    growth_drift: float = tunable(0.01, 0.001, 0.5, log=True)
    """How much a box's rate of growth changes in a second, in box heights a second."""
    start_speed: float = tunable(0.5, 0.05, 5, log=True)
    """The standard deviation of a new track's speed, in box heights a second."""


@dataclass
class MatState:
    tracks: np.ndarray
    reconnected: np.ndarray
    """The tracks that the last frame found again, as they were before it."""
    embeddings: dict[int, np.ndarray] = field(default_factory=dict)
    previous_grey: np.ndarray | None = None
    """The last step's frame, for the paper's camera models."""


class Mat(Tracker):
    name = "mat"
    settings_type = MatSettings
    state_types = (MatState,)
    settings: MatSettings

    def __init__(
        self, *args: Any, embedder: Embedder | None = None, box_head: BoxHead | None = None, **settings: Any
    ) -> None:
        super().__init__(*args, **settings)
        self.embedder = embedder
        self.box_head = box_head
        self.record = self.settings.as_record()
        if self.settings.public and not hasattr(box_head, "refine"):
            raise InputError("MAT's public-detection step needs an R-CNN's box head: detector=maskrcnn or detectron2.")

    @classmethod
    def networks(cls, settings: Any) -> dict[str, dict[str, Any]]:
        networks = {"embedder": {"name": "reid", "weights": settings.weights}}
        return networks | ({"box_head": {"name": "detector"}} if settings.public else {})

    @property
    def needs(self) -> Needs:
        public = self.settings.public
        gated = self.settings.reid_gate is not None
        return Needs(
            frames=public or self._uses_papers_camera,
            camera_motion=self.settings.camera_motion and not self._uses_papers_camera,
            embeddings=gated and not public,
            works_without_frames=not (public or gated),
        )

    @property
    def _uses_papers_camera(self) -> bool:
        return self.settings.camera_motion and self.settings.camera_model != "flow"

    @property
    def reconnected(self) -> np.ndarray:
        return self.state.reconnected

    def new_state(self) -> MatState:
        return MatState(np.zeros(0, TRACK), np.zeros(0, TRACK))

    def check(self, detections: Detections, frame: np.ndarray | None) -> None:
        if self.settings.public and frame is None:
            raise InputError("MAT's public-detection step needs the frame.")
        if self.settings.reid_gate is not None:
            require_appearance("MAT's ReID gate", self.embedder, detections, frame)

    def step(self, detections: Detections, frame: np.ndarray | None, elapsed: float, warp: np.ndarray) -> Tracks:
        state = self.state
        settings = self.settings
        record = self.record
        skipped = self.skipped_seconds
        warp = warp if settings.camera_motion else STILL
        fundamental = None
        if self._uses_papers_camera:
            warp, fundamental = self._estimate_camera(frame, warp)
            self.last_motion = (self.last_motion[0], warp)
        state.tracks, predicted = _predict(state.tracks, elapsed, skipped, warp, self.longest_dropout, record)
        if fundamental is not None:
            self._follow_epipolar_lines(predicted, fundamental)
        if settings.public:
            detections = self._regress_and_classify(detections, predicted, frame)
        allowed = self._candidates(predicted, detections)
        gated = settings.reid_gate is not None and len(detections) > 0
        if gated:
            embeddings = embeddings_of(detections, frame, self.embedder)
            for track, track_id in enumerate(state.tracks["id"].tolist()):
                if track_id in state.embeddings:  # a state that was saved without the gate has none
                    allowed[track] &= embeddings @ state.embeddings[track_id] >= settings.reid_gate
        arrays = detections.boxes, detections.scores, detections.classes
        row_of = _associate(state.tracks, predicted, *arrays, allowed, record)
        state.tracks, state.reconnected, ids, rows, boxes, velocities, self._common.next_id = _update(
            state.tracks, row_of, *arrays, elapsed, skipped, warp, self._common.next_id, record
        )
        if gated:
            self._update_embeddings(ids, embeddings[rows])
        tracks = Tracks.from_detections(ids, detections, rows)
        if detections.masks is None and settings.boxes == "filtered":
            tracks.boxes = boxes
        tracks.velocities = velocities
        if settings.public:
            tracks.detection_index = np.full(len(ids), -1)
        return tracks

    def live_ids(self) -> np.ndarray:
        return self.state.tracks["id"]

    def why_not_shown(self, detections: Detections) -> str:
        return (
            under_floor(detections, "birth_score", self.settings.birth_score)
            or under_floor(detections, "min_score", self.settings.min_score)
            or "With public=true, it is the box head's score that must reach birth_score."
        )

    def _estimate_camera(self, frame: np.ndarray | None, given: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        """The warp since the last step, and the fundamental matrix if that is the model. A given warp outranks both."""
        state = self.state
        previous = state.previous_grey
        state.previous_grey = None
        if frame is None:
            self.count_event("frames without pixels for the camera model", np.array_equal(given, STILL))
            return given, None
        from mots.trackers.mat import camera_models  # OpenCV is imported only once there are pixels

        state.previous_grey, scale = camera_models.grey_copy(frame)
        if previous is None or previous.shape != state.previous_grey.shape or not np.array_equal(given, STILL):
            return given, None
        is_ecc = self.settings.camera_model == "ecc"
        estimator = camera_models.ecc_warp if is_ecc else camera_models.fundamental_matrix
        matrix = estimator(previous, state.previous_grey, scale)
        if matrix is None:
            self.count_event("frames without a usable camera motion")
            return STILL, None
        return (matrix, None) if is_ecc else (STILL, matrix)

    def _follow_epipolar_lines(self, predicted: np.ndarray, fundamental: np.ndarray) -> None:
        from mots.trackers.mat.camera_models import epipolar_shifts

        shifts = epipolar_shifts(predicted, fundamental)
        predicted += np.tile(shifts, 2)
        filters = self.state.tracks["box"]
        filters["x"]["value"] += shifts[:, 0]
        filters["y"]["value"] += shifts[:, 1]

    def _regress_and_classify(self, detections: Detections, predicted: np.ndarray, frame: Any) -> Detections:
        assert self.box_head is not None
        boxes = np.concatenate([detections.boxes, predicted])
        classes = np.concatenate([detections.classes, self.state.tracks["class_"]])
        refined = self.box_head.refine(frame, Detections(boxes, classes=classes))
        usable = refined.rows_with_area()
        return refined if usable is None else refined[usable]

    def _candidates(self, predicted: np.ndarray, detections: Detections) -> np.ndarray:
        if not self.settings.integral_image or not len(detections):
            return np.ones((len(predicted), len(detections)), bool)
        right, bottom = detections.boxes[:, 2:].max(axis=0).clip(1)
        height, width = self._common.image_size or (bottom, right)
        return nearby(predicted, detections.boxes, float(width), float(height))

    def _update_embeddings(self, ids: np.ndarray, embeddings: np.ndarray) -> None:
        known = self.state.embeddings
        for track_id, embedding in zip(ids.tolist(), embeddings):
            known[track_id] = blend(known.get(track_id), embedding, EMBEDDING_MOMENTUM)
        self.state.embeddings = {one: known[one] for one in self.state.tracks["id"].tolist() if one in known}


@kernel
def _predict(
    tracks: np.ndarray, elapsed: float, skipped: float, warp: np.ndarray, longest_dropout: float, record: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    predicted = np.empty((len(tracks), 4))
    alive = 0
    for index in range(len(tracks)):
        unseen = tracks[index].unseen
        if unseen + missed_seconds(unseen, elapsed, skipped) <= record[0].max_window + longest_dropout:
            tracks[alive] = tracks[index]
            integrated_motion(tracks[alive].box, elapsed, warp, record[0])
            box_filter.write_estimate(tracks[alive].box, predicted, alive)
            alive += 1
    return tracks[:alive], predicted[:alive]


@kernel
def _associate(
    tracks: np.ndarray,
    predicted: np.ndarray,
    boxes: np.ndarray,
    scores: np.ndarray,
    classes: np.ndarray,
    allowed: np.ndarray,
    record: np.ndarray,
) -> np.ndarray:
    settings = record[0]
    room = allowed.sum()
    count = 0
    pair_tracks = np.empty(room, np.int64)
    pair_rows = np.empty(room, np.int64)
    ious = np.empty(room)
    for track in range(len(tracks)):
        for row in range(len(boxes)):
            if allowed[track, row] and classes[row] == tracks[track].class_ and scores[row] >= settings.min_score:
                pair_tracks[count] = track
                pair_rows[count] = row
                ious[count] = pair_iou(predicted, track, boxes, row)
                count += ious[count] >= settings.min_iou
    return assign(pair_tracks[:count], pair_rows[:count], ious[:count], len(tracks), len(boxes))


@kernel
def _update(
    tracks: np.ndarray,
    row_of: np.ndarray,
    boxes: np.ndarray,
    scores: np.ndarray,
    classes: np.ndarray,
    elapsed: float,
    skipped: float,
    warp: np.ndarray,
    next_id: int,
    record: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, int]:
    """Lines 11 to 25.

    Returns the surviving and the reconnected tracks; the ids, rows, boxes and velocities to show; and the next id.
    """
    settings = record[0]
    intensity = camera_intensity(warp, record[0].camera_unit)
    kept = np.empty(len(tracks) + len(boxes), tracks.dtype)
    reconnected = np.empty_like(tracks)
    track_of = np.full(len(boxes), UNMATCHED)
    count = 0
    reconnections = 0
    for index, row in enumerate(row_of):
        track = tracks[index]
        if row == UNMATCHED:
            track.unseen += missed_seconds(track.unseen, elapsed, skipped)
        else:
            reconnected[reconnections] = track
            reconnections += track.unseen > 0
            box_filter.correct(track.box, boxes, row, settings, 1.0)
            track_of[row] = count
        if row != UNMATCHED or track.unseen <= reconnection_window(track.box, intensity, settings) + 1e-6:
            kept[count] = track
            count += 1
    ids = np.empty(len(boxes), np.int64)
    rows = np.empty(len(boxes), np.int64)
    filtered = np.empty((len(boxes), 4))
    velocities = np.empty((len(boxes), 2))
    shown = 0
    for row in range(len(boxes)):
        if track_of[row] == UNMATCHED and scores[row] >= max(settings.birth_score, settings.min_score):
            kept[count].id = next_id
            kept[count].class_ = classes[row]
            box_filter.start(kept[count].box, boxes, row, settings, 1.0)
            track_of[row] = count
            count += 1
            next_id += 1
        if track_of[row] != UNMATCHED:
            track = kept[track_of[row]]
            track.unseen = 0.0
            track.last_seen = track.box
            box_filter.write_estimate(track.box, filtered, shown)
            velocities[shown, 0] = track.box.x.rate
            velocities[shown, 1] = track.box.y.rate
            ids[shown] = track.id
            rows[shown] = row
            shown += 1
    return (
        kept[:count],
        reconnected[:reconnections],
        ids[:shown],
        rows[:shown],
        filtered[:shown],
        velocities[:shown],
        next_id,
    )
