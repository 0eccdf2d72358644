"""What every tracker shares: the calls, checked inputs, a clock, an id counter, and state that can be saved."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mots.errors import InputError, unknown_name
from mots.interrupts import interrupt_behind
from mots.structures import Detections, Tracks
from mots.structures.masks import Size, checked_size
from mots.trackers.carried import CarriedColumn, CarriedMasks
from mots.trackers.checks import PILE_FROM, checked_detections, checked_frame, checked_warp, refuse_pile
from mots.trackers.class_groups import ClassGroups, class_list
from mots.trackers.ledger import Ledger
from mots.trackers.settings import ClassSettings, Settings
from mots.trackers.silence import Silence
from mots.trackers.state_file import Place, read_state, write_state

log = logging.getLogger(__name__)
STILL = np.eye(2, 3)
SHORTEST_STEP = 1e-6  # seconds; what two frames with the same timestamp count as
LONGEST_DROPOUT = 1.0  # seconds without any frame that a track outlives, beyond its own patience
NO_AREA = "Their boxes or masks have no area. Points are tracked by the default tracker, `learned`."


class Needs(NamedTuple):
    """Which inputs a tracker uses, so that the pipeline computes no others."""

    frames: bool = False
    """The images."""
    camera_motion: bool = False
    """The warp from each frame to the next."""
    embeddings: bool = False
    """One for every detection."""
    works_without_frames: bool = True
    """If not, a source without images is refused."""


@dataclass
class Common:
    """The part of the state that this base class keeps."""

    time: float | None = None
    first_time: float = 0.0
    next_id: int = 1
    image_size: Size | None = None
    embedding_size: int | None = None
    camera: Any = None
    events: dict[str, int] = field(default_factory=dict)
    pause: float | None = None
    """The seconds from the last frame to the next, if the clock restarts between them."""
    skipped: float = 0.0
    """The seconds that `predict` has covered since the last `update`."""
    skipped_warp: np.ndarray | None = None
    """The camera's motion over those seconds."""
    ledger: Ledger = field(default_factory=Ledger)
    extras: dict[str, CarriedColumn] = field(default_factory=dict)
    detected_classes: CarriedColumn | None = None
    """The classes as they were before `same_class` joined them."""
    masks: CarriedMasks | None = None


class Tracker:
    """A subclass names its `Settings`, and implements `new_state` and `step`; see docs/reference/tracking.md."""

    name: ClassVar[str]
    """What messages, reports and state files call it."""
    settings_type: ClassVar[type[Settings]] = Settings
    """The dataclass of its settings. An instance is in `self.settings`."""
    state_types: ClassVar[tuple[type, ...]] = ()
    """The dataclasses in the state. Arrays, masks, numbers, lists and dictionaries need no mention."""
    keeps_history: ClassVar[bool] = False
    """Set this if `step` fills in `velocities`, `ages` and `ended`, and you implement `extrapolate` and `end_tracks`.
    Otherwise a ledger of the shown tracks does all that, for a few microseconds a frame."""
    _common: Common
    _silence: "Silence | None"

    def __init__(
        self,
        fps: float = 30.0,
        image_size: Size | None = None,
        *,
        class_names: Sequence[str] | Mapping[int, str] | None = None,
        **settings: Any,
    ) -> None:
        """`class_names` names the class ids of the detections. Without it, a name in a setting is one of COCO's."""
        if not 0 < fps < math.inf:
            raise InputError(f"fps must be positive, not {fps}.")
        known = [setting.name for setting in fields(self.settings_type)]
        same_class = None if "same_class" in known else settings.pop("same_class", None)
        for name in settings.keys() - known:
            raise unknown_name(f"{self.name} setting", name, known)
        self.fps = float(fps)
        self.settings = self.settings_type(**settings)
        self.class_names = None if class_names is None else class_list(class_names)
        if isinstance(self.settings, ClassSettings):  # a user's setting of that name may mean something else
            same_class = self.settings.same_class
        self._class_groups = ClassGroups.of(same_class, self.class_names)
        self._given_size = None if image_size is None else checked_size(image_size)
        self._estimates_motion = self.needs.camera_motion
        self._has_warned = False
        self.reset()

    # The calls

    def update(
        self,
        detections: Detections | ArrayLike,
        frame: np.ndarray | None = None,
        timestamp: float | None = None,
        camera_motion: ArrayLike | None = None,
    ) -> Tracks:
        """Takes one frame's detections and returns its tracks. A call that raises InputError changes nothing.

        `detections` may be an N x 5 or N x 6 array or tensor: x1, y1, x2, y2, score and class. `frame` is an RGB
        image. `timestamp` is in seconds; without it frames are 1 / fps apart. `camera_motion` is the 2x3 warp from
        the previous frame to this one; without it a tracker that uses one estimates it from `frame`.
        """
        try:
            return self.__update(detections, frame, timestamp, camera_motion)
        except SystemError as error:
            raise interrupt_behind(error) from None

    def predict(
        self, frame: np.ndarray | None = None, timestamp: float | None = None, camera_motion: ArrayLike | None = None
    ) -> Tracks:
        """Stands for a frame on which the detector did not run, and counts no miss.

        Returns the tracks of the last `update` where they should be by now, with their masks moved along.
        """
        try:
            return self.__predict(frame, timestamp, camera_motion)
        except SystemError as error:
            raise interrupt_behind(error) from None

    def finish(self) -> Tracks:
        """Ends every track. The result has no rows, and their ids in `ended`.

        The tracker may then go on with another video, under any clock. Unlike after `reset`, no id is given again.
        """
        tracks = Tracks.empty()
        tracks.ended = self.end_tracks()
        self._common = Common(next_id=self._common.next_id, image_size=self._given_size, events=self.events)
        self._silence = None
        return tracks

    def reset(self) -> None:
        """As new: forgets the tracks and the clock, and ids start at 1 again."""
        self._common = Common(image_size=self._given_size)
        self._state = self.new_state()
        self._silence = None
        self._was_loaded = False
        self.last_motion = (1 / self.fps, STILL)
        """The seconds and the warp that led into the latest frame."""

    def restart_clock(self, pause: float | None = None) -> None:
        """The next timestamp may be any. Its frame comes `pause` seconds after the last one; by default 1 / fps."""
        if pause is not None and not 0 <= pause < math.inf:
            raise InputError(f"The pause must be a finite number of seconds from 0, not {pause}.")
        if self._common.time is not None:
            self._common.pause = 1 / self.fps if pause is None else max(float(pause), SHORTEST_STEP)

    def save_state(self, path: Place) -> None:
        """Writes the tracks, the clock and the id count to a path or an open binary file, for `load_state`."""
        extras = {key: column for key, column in self._common.extras.items() if not column.no_rows.dtype.hasobject}
        write_state(path, self.name, [replace(self._common, extras=extras), self._state])

    def load_state(self, path: Place) -> None:
        """Continues where the tracker that saved the file stopped. Create this one with the same settings.

        If the next timestamp lies before the saved one, the clock is taken to have restarted: see `restart_clock`.
        """
        from mots.ops.camera_motion import CameraMotion
        from mots.ops.cuts import Shot

        types = (Common, CameraMotion, Shot, Ledger, CarriedColumn, CarriedMasks, *self.state_types)
        self._common, self._state = read_state(path, self.name, types)
        self._silence = None
        self._was_loaded = True
        if not self.keeps_history and not self._common.ledger.count:  # states before version 3 have no ledger
            live_ids = self.live_ids()
            self._common.ledger.adopt(np.asarray([] if live_ids is None else live_ids, np.int64))

    @property
    def events(self) -> dict[str, int]:
        """Counts of what deserves a line in the log, such as frames on which a fallback was used."""
        events = dict(self._common.events)
        if self._common.camera and self._common.camera.failures:
            event = "frames without a usable camera motion"
            events[event] = events.get(event, 0) + self._common.camera.failures
        return events

    # What a subclass implements

    def new_state(self) -> Any:
        """For a subclass to implement: the value that `state` starts with."""
        raise NotImplementedError

    def step(self, detections: Detections, frame: np.ndarray | None, elapsed: float, warp: np.ndarray) -> Tracks:
        """For a subclass to implement: one frame's tracks. Every detection has an area. `elapsed` (seconds) and `warp`
        lead from the last step to this one."""
        raise NotImplementedError

    @property
    def needs(self) -> Needs:
        """Which inputs it uses, so that the pipeline computes no others."""
        return Needs()

    @classmethod
    def networks(cls, settings: Any) -> dict[str, dict[str, Any]]:
        """For each constructor argument that is a network, the config from which `create_tracker` builds it."""
        return {}

    def check(self, detections: Detections, frame: np.ndarray | None) -> None:
        """Raises InputError if an input this tracker cannot do without is missing."""

    def live_ids(self) -> ArrayLike | None:
        """The ids that a later step may show. Any other is reported as ended. With None, ids end only in `finish`."""
        return None

    def why_not_shown(self, detections: Detections) -> str:
        """For the warning when detections keep coming and no track is shown: a sentence that names the setting."""
        names = [setting.name for setting in fields(self.settings)]
        return f"Its settings are: {', '.join(names)}." if names else ""

    def extrapolate(self, seconds: float, warp: np.ndarray) -> Tracks:
        """The tracks so many seconds and this warp after the last step. It changes nothing."""
        return self._common.ledger.extrapolate(seconds, warp)

    def end_tracks(self) -> np.ndarray:
        """Forgets every track. Returns the ids that were shown and not yet reported as ended."""
        self._state = self.new_state()
        return self._common.ledger.ids

    # What a subclass may use

    @property
    def state(self) -> Any:
        """What `new_state` made, and `save_state` stores."""
        return self._state

    @state.setter
    def state(self, state: Any) -> None:
        self._state = state

    @property
    def skipped_seconds(self) -> float:
        """In `step`: the part of `elapsed` that `predict` covered, in which no detector can have missed anything."""
        return self._common.skipped

    def new_ids(self, count: int) -> np.ndarray:
        """So many ids that were never given before."""
        self._common.next_id += count
        return np.arange(self._common.next_id - count, self._common.next_id)

    def count_event(self, event: str, times: int = 1) -> None:
        """Adds to a count in `events`."""
        if times:
            self._common.events[event] = self._common.events.get(event, 0) + times

    def frames_in(self, seconds: float) -> int:
        """The nearest number of frames, and at least one."""
        return max(round(seconds * self.fps), 1)

    def outlasts(self, waited: Any, seconds: float) -> Any:
        """Whether `waited` seconds are more frames than `seconds` are."""
        return waited * self.fps > self.frames_in(seconds) + 0.5

    @property
    def longest_dropout(self) -> float:
        """The seconds without any frame that a track outlives, beyond the time for which it may be lost."""
        return max(LONGEST_DROPOUT, 2 / self.fps)

    # The parts of a call

    def __update(self, detections: Any, frame: Any, timestamp: float | None, camera_motion: Any) -> Tracks:
        if not isinstance(detections, Detections):
            detections = checked_detections(detections)
        common = self._common
        if frame is not None:
            frame = checked_frame(frame, detections.masks)
        warp = STILL if camera_motion is None else checked_warp(camera_motion)
        if len(detections.boxes) > PILE_FROM:
            refuse_pile(detections)
        if detections.embeddings is not None and common.embedding_size not in (None, detections.embeddings.shape[1]):
            raise InputError(f"The embeddings changed their length from {common.embedding_size}.")
        self.check(detections, frame)

        elapsed = self._advance_clock(timestamp)
        if frame is not None or detections.masks is not None or detections.embeddings is not None:
            self._note_sizes(detections, frame)
        if camera_motion is None and frame is not None and self._estimates_motion:
            warp = self._estimate_motion(frame, detections.boxes)
        elif common.camera:
            common.camera.forget()
        self.last_motion = (elapsed, warp if self._estimates_motion else STILL)
        if common.skipped:
            elapsed += common.skipped
            warp = _chained(common.skipped_warp, warp)

        if detections._has_empty or self._class_groups:
            tracks = self._step_on_prepared(detections, frame, elapsed, warp)
        else:
            tracks = self.step(detections, frame, elapsed, warp)
        common.skipped = 0.0
        if not self.keeps_history:
            common.ledger.complete(tracks, self.live_ids(), elapsed, warp if self._estimates_motion else STILL)
        if detections.extras or common.extras or self._class_groups:
            self._carry_columns(tracks, detections)
        if tracks.masks is not None or common.masks:
            common.masks = CarriedMasks.of(tracks)
        if len(tracks.ids):
            self._silence = None
        else:
            self._note_silence(detections, elapsed)
        return tracks

    def __predict(self, frame: Any, timestamp: float | None, camera_motion: Any) -> Tracks:
        common = self._common
        if frame is not None:
            frame = checked_frame(frame, None)
        warp = STILL if camera_motion is None else checked_warp(camera_motion)
        elapsed = self._advance_clock(timestamp)
        if camera_motion is None and frame is not None and self._estimates_motion:
            warp = self._estimate_motion(frame, None)
        elif camera_motion is not None and common.camera:
            common.camera.forget()
        self.last_motion = (elapsed, warp if self._estimates_motion else STILL)
        common.skipped_warp = _chained(common.skipped_warp, warp) if common.skipped else warp
        common.skipped += elapsed

        tracks = self.extrapolate(common.skipped, common.skipped_warp if self._estimates_motion else STILL)
        if common.extras or self._class_groups:
            self._carry_columns(tracks, Detections())
        if common.masks and tracks.masks is None:
            tracks.masks = common.masks.moved_to(tracks)
        return tracks

    def _advance_clock(self, timestamp: float | None) -> float:
        """Returns the seconds since the last frame."""
        common = self._common
        elapsed = common.pause or 1 / self.fps
        if timestamp is None:
            timestamp = 0.0 if common.time is None else common.time + elapsed
        elif not math.isfinite(timestamp := float(timestamp)):
            raise InputError(f"The timestamp must be a finite number of seconds, not {timestamp}.")
        elif common.time is not None and not common.pause:
            if timestamp >= common.time:
                elapsed = max(timestamp - common.time, SHORTEST_STEP)
            elif self._was_loaded:
                log.warning("The clock restarted, from %s to %s; the saved tracks go on.", common.time, timestamp)
            else:
                raise InputError(
                    f"Time ran backwards, from {common.time} to {timestamp}. For a new video, call finish() or "
                    "reset(); if only the clock is new, restart_clock()."
                )
        if common.time is None:
            common.first_time = timestamp
        common.time = timestamp
        common.pause = None
        self._was_loaded = False
        return elapsed

    def _note_sizes(self, detections: Detections, frame: np.ndarray | None) -> None:
        if frame is not None:
            self._common.image_size = frame.shape[0], frame.shape[1]
        elif detections.masks is not None:
            self._common.image_size = detections.masks.size
        if detections.embeddings is not None:
            self._common.embedding_size = detections.embeddings.shape[1]

    def _takes_as_points(self, detections: Detections) -> bool:
        return False

    def _has_segmenter(self, detections: Detections) -> bool:
        return "mask_quality" in detections.extras.keys() | self._common.extras

    def _estimate_motion(self, frame: np.ndarray, boxes: np.ndarray | None) -> np.ndarray:
        from mots.ops.camera_motion import CameraMotion  # OpenCV is imported only once there are pixels

        self._common.camera = self._common.camera or CameraMotion()
        return self._common.camera.estimate(frame, boxes)

    def _step_on_prepared(
        self, detections: Detections, frame: np.ndarray | None, elapsed: float, warp: np.ndarray
    ) -> Tracks:
        """Steps without the detections that have no area, and with one class for each group of `same_class`."""
        usable = detections.rows_with_area()
        prepared = detections[slice(None) if usable is None else usable]
        if self._class_groups:
            prepared.classes = self._class_groups.joined(prepared.classes)
        tracks = self.step(prepared, frame, elapsed, warp)
        if usable is not None:
            tracks.detection_index = np.append(usable, -1)[tracks.detection_index]
        return tracks

    def _carry_columns(self, tracks: Tracks, detections: Detections) -> None:
        common = self._common
        for key, values in detections.extras.items():
            if key not in common.extras:
                common.extras[key] = CarriedColumn(values[:0])
        for key, column in common.extras.items():
            tracks.extras[key] = column.of(tracks, detections.extras.get(key))
            column.forget(tracks.ended)
        if self._class_groups:
            column = common.detected_classes or CarriedColumn(detections.classes[:0])
            common.detected_classes = column
            is_known = np.isin(tracks.ids, list(column.latest)) | (np.asarray(tracks.detection_index) >= 0)
            tracks.classes = np.where(is_known, column.of(tracks, detections.classes), tracks.classes)
            column.forget(tracks.ended)

    def _note_silence(self, detections: Detections, elapsed: float) -> None:
        """Called on a frame without tracks. Warns once, when such frames have had detections for seconds."""
        if self._has_warned:
            return
        if self._silence is None:
            self._silence = Silence() if len(detections) else None
            return
        self._silence.extend(elapsed, len(detections) > 0)
        if self._silence.is_broken_off:
            self._silence = None
        elif self._silence.is_too_long and len(detections):
            self._has_warned = True
            usable = detections.rows_with_area()
            is_ignored = usable is not None and not len(usable) and not self._takes_as_points(detections)
            reason = NO_AREA if is_ignored else self.why_not_shown(detections)
            log.warning("%s has had detections for %.0f s and shown none. %s", self.name, self._silence.seconds, reason)


def _chained(first: Any, then: np.ndarray) -> np.ndarray:
    """The warp that does both."""
    chained = then[:, :2] @ first
    chained[:, 2] += then[:, 2]
    return chained
