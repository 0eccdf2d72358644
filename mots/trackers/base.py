"""What every tracker shares: checked inputs, a clock, an id counter, and state that can be saved."""

import math
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mots.errors import InputError, unknown_name
from mots.jit import leaf
from mots.structures import Detections, Tracks
from mots.structures.limits import MAX_COORDINATE
from mots.structures.masks import Size, checked_size
from mots.trackers.settings import Settings
from mots.trackers.state_file import read_state, write_state

STILL = np.eye(2, 3)
SHORTEST_STEP = 1e-6  # seconds; what two frames with the same timestamp count as
LONGEST_DROPOUT = 1.0  # seconds without any frame that a track outlives, beyond its own patience


class Needs(NamedTuple):
    """Which inputs a tracker uses, so that the pipeline computes no others."""

    frames: bool = False
    camera_motion: bool = False
    embeddings: bool = False
    """One for every detection."""
    works_without_frames: bool = True


@dataclass
class Common:
    time: float | None = None
    first_time: float = 0.0
    next_id: int = 1
    image_size: Size | None = None
    embedding_size: int | None = None
    camera: Any = None
    events: dict[str, int] = field(default_factory=dict)


class Tracker:
    """A subclass names its `Settings`, and implements `new_state` and `step`; see docs/reference/architecture.md."""

    name: ClassVar[str]
    settings_type: ClassVar[type[Settings]] = Settings
    state_types: ClassVar[tuple[type, ...]] = ()
    """The dataclasses in the state. Arrays, masks, numbers, lists and dictionaries need no mention."""

    def __init__(self, fps: float = 30.0, image_size: Size | None = None, **settings: Any) -> None:
        if not 0 < fps < math.inf:
            raise InputError(f"fps must be positive, not {fps}.")
        known = [setting.name for setting in fields(self.settings_type)]
        for name in settings.keys() - known:
            raise unknown_name(f"{self.name} setting", name, known)
        self.fps, self.settings = float(fps), self.settings_type(**settings)
        self._given_size = None if image_size is None else checked_size(image_size)
        self._estimates_motion = self.needs.camera_motion
        self.reset()

    @property
    def needs(self) -> Needs:
        return Needs()

    @property
    def events(self) -> dict[str, int]:
        """Counts of what deserves a line in the log, such as frames on which a fallback was used."""
        failures = self._common.camera.failures if self._common.camera else 0
        return self._common.events | ({"frames without a usable camera motion": failures} if failures else {})

    def reset(self) -> None:
        self._common, self._state = Common(image_size=self._given_size), self.new_state()

    def update(
        self,
        detections: Detections,
        frame: np.ndarray | None = None,
        timestamp: float | None = None,
        camera_motion: ArrayLike | None = None,
    ) -> Tracks:
        """Takes one frame's detections and returns its tracks. A call that raises InputError changes nothing.

        `frame` is an RGB image. `timestamp` is in seconds; without it frames are 1 / fps apart. `camera_motion` is
        the 2x3 warp from the previous frame to this one; without it a tracker that uses one estimates it from `frame`.
        """
        if not isinstance(detections, Detections):
            raise InputError(f"update takes Detections(boxes=..., scores=...), not {type(detections).__name__}.")
        if frame is not None:
            frame = _checked_frame(frame, detections)
        warp = STILL if camera_motion is None else _checked_warp(camera_motion)
        if detections.embeddings is not None and self._common.embedding_size not in (
            None,
            detections.embeddings.shape[1],
        ):
            raise InputError(f"The embeddings changed their length from {self._common.embedding_size}.")
        self.check(detections, frame)
        elapsed = self._advance_clock(timestamp)
        if frame is not None or detections.masks is not None or detections.embeddings is not None:
            self._note_sizes(detections, frame)
        if camera_motion is None and frame is not None and self._estimates_motion:
            warp = self._estimate_motion(frame)
        elif self._common.camera:
            self._common.camera.previous = None
        usable = detections.rows_with_area()
        if usable is None:
            return self.step(detections, frame, elapsed, warp)
        tracks = self.step(detections[usable], frame, elapsed, warp)
        tracks.detection_index = np.append(usable, -1)[tracks.detection_index]
        return tracks

    def save_state(self, path: str | Path) -> None:
        write_state(Path(path), self.name, [self._common, self._state])

    def load_state(self, path: str | Path) -> None:
        """Continues where the tracker that saved the file stopped. Create this one with the same settings."""
        from mots.ops.camera_motion import CameraMotion

        self._common, self._state = read_state(Path(path), self.name, (Common, CameraMotion, *self.state_types))

    def new_state(self) -> Any:
        raise NotImplementedError

    def check(self, detections: Detections, frame: np.ndarray | None) -> None:
        """Raises InputError if an input this tracker cannot do without is missing."""

    def step(self, detections: Detections, frame: np.ndarray | None, elapsed: float, warp: np.ndarray) -> Tracks:
        """Every detection has an area. `elapsed` is the time since the last frame, in seconds."""
        raise NotImplementedError

    def new_ids(self, count: int) -> np.ndarray:
        self._common.next_id += count
        return np.arange(self._common.next_id - count, self._common.next_id)

    def count_event(self, event: str, times: int = 1) -> None:
        if times:
            self._common.events[event] = self._common.events.get(event, 0) + times

    def frames_in(self, seconds: float) -> int:
        return max(round(seconds * self.fps), 1)

    def outlasts(self, waited: Any, seconds: float) -> Any:
        """Whether `waited` seconds are more frames than `seconds` are."""
        return waited * self.fps > self.frames_in(seconds) + 0.5

    @property
    def longest_dropout(self) -> float:
        return max(LONGEST_DROPOUT, 2 / self.fps)

    def _advance_clock(self, timestamp: float | None) -> float:
        common, elapsed = self._common, 1 / self.fps
        if timestamp is None:
            timestamp = 0.0 if common.time is None else common.time + elapsed
        elif not math.isfinite(timestamp):
            raise InputError(f"The timestamp must be a finite number of seconds, not {timestamp}.")
        elif common.time is not None:
            if timestamp < common.time:
                raise InputError(
                    f"Time ran backwards, from {common.time} to {timestamp}. For a new video, call reset()."
                )
            elapsed = max(float(timestamp) - common.time, SHORTEST_STEP)
        if common.time is None:
            common.first_time = float(timestamp)
        common.time = float(timestamp)
        return elapsed

    def _note_sizes(self, detections: Detections, frame: np.ndarray | None) -> None:
        if frame is not None:
            self._common.image_size = frame.shape[0], frame.shape[1]
        elif detections.masks is not None:
            self._common.image_size = detections.masks.size
        if detections.embeddings is not None:
            self._common.embedding_size = detections.embeddings.shape[1]

    def _estimate_motion(self, frame: np.ndarray) -> np.ndarray:
        from mots.ops.camera_motion import CameraMotion  # OpenCV is imported only once there are pixels

        self._common.camera = self._common.camera or CameraMotion()
        return self._common.camera.estimate(frame)


def _checked_frame(frame: np.ndarray, detections: Detections) -> np.ndarray:
    frame = np.ascontiguousarray(frame)
    if frame.ndim != 3 or frame.shape[2] != 3 or frame.dtype != np.uint8:
        raise InputError(f"A frame is a uint8 RGB array of shape (height, width, 3), not {frame.dtype} {frame.shape}.")
    size = checked_size(frame.shape[:2])
    if detections.masks is not None and detections.masks.size != size:
        raise InputError(f"The masks have the size {detections.masks.size} and the frame {size}.")
    return frame


def _checked_warp(camera_motion: ArrayLike) -> np.ndarray:
    warp = np.array(camera_motion, np.float64, order="C")
    if warp.shape != (2, 3) or not is_plausible_warp(warp):
        raise InputError(f"camera_motion must be a finite, invertible 2x3 matrix, not {warp.tolist()}.")
    return warp


@leaf
def is_plausible_warp(warp: np.ndarray) -> bool:
    scale = abs(warp[0, 0] * warp[1, 1] - warp[0, 1] * warp[1, 0])
    return 1e-4 < scale < 1e4 and abs(warp[0, 2]) + abs(warp[1, 2]) < MAX_COORDINATE
