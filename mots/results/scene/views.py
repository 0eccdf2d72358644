"""Where each frame lies in the one on which the scene was drawn, and how far that can be trusted."""

import logging
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mots.errors import InputError
from mots.files import atomic

if TYPE_CHECKING:
    from mots.results.recording import Recording

log = logging.getLogger(__name__)
VERSION = 1
FEWEST_SAMPLES = 13
MOST_SAMPLES = 121  # of a moving camera one frame a second is matched, up to so many
# These are shares of the picture's diagonal.
FARTHEST_DRIFT = 0.01
STILL_WITHIN = 0.002
CREEP = 0.002  # a second; the warps of a camera on a tripod were seen to add up to a quarter of that
LONGEST_UNCHECKED_TRAVEL = 0.2  # on a real pan, the warps were off by about 5% of the way
WORST_WARPS = 0.15  # of the way since the last pin; a match that contradicts the warps by more is not believed
DEFAULT_SIZE = (1080, 1920)


@dataclass(frozen=True, eq=False)
class Views:
    """Each has an entry for each of a recording's frames."""

    to_scene: np.ndarray | None
    """3x3 matrices from the frame's pixels to the scene's. None for a camera that stands still."""
    is_drifted: np.ndarray
    note: str = ""
    """What to tell the user about the drift."""

    def in_scene(self, points: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Points of the frames at these places."""
        if self.to_scene is None:
            return points
        x, y, one = (self.to_scene[:, :, column][places] for column in range(3))
        return _divided(x * points[:, :1] + y * points[:, 1:] + one)

    def scales(self, points: np.ndarray, places: np.ndarray) -> np.ndarray | float:
        """How many of the scene's pixels one pixel is, at these points."""
        if self.to_scene is None:
            return 1.0
        return np.hypot(*(self.in_scene(points + [0, 1], places) - self.in_scene(points, places)).T)

    def save(self, path: Path) -> None:
        to_scene = np.zeros(0) if self.to_scene is None else self.to_scene
        with atomic(path) as temporary:
            np.savez_compressed(temporary, version=VERSION, to_scene=to_scene, drifted=self.is_drifted, note=self.note)

    @classmethod
    def load(cls, path: Path, frames: int) -> "Views | None":
        """None unless the file fits. It only spares the work of `views_of`."""
        try:
            with np.load(path) as stored:
                if stored["version"] != VERSION or len(stored["drifted"]) != frames:
                    return None
                to_scene = stored["to_scene"]
                return cls(to_scene if len(to_scene) else None, stored["drifted"], str(stored["note"]))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None


def still_views(recording: "Recording") -> Views:
    return Views(None, np.zeros(len(recording.frames), bool))


def views_of(recording: "Recording", reference: int) -> Views:
    """`reference` is the place of the scene's frame among the recording's."""
    if has_plain_background(recording):
        log.info("%s: the background is too plain to show the camera's motion, so it counts as still.", recording.name)
        return still_views(recording)
    warps = _warps_of(recording)
    plain_moves = chained(without_creep(warps, recording), reference)
    to_scene = chained(warps, reference) if recording.has_footage else plain_moves
    if to_scene is None:
        return still_views(recording)
    height, width = recording.image_size or DEFAULT_SIZE
    diagonal = np.hypot(height, width)
    corners = np.array([[0, 0, 1], [width, 0, 1], [0, height, 1], [width, height, 1]]).T
    seen = (to_scene @ corners)[:, :2] / diagonal
    steps = np.hypot(*np.diff(seen, axis=0).swapaxes(0, 1)).mean(axis=1)
    travel = np.hypot(*(seen - seen[reference]).swapaxes(0, 1)).mean(axis=1)
    seconds = np.ptp(recording.frames["time"]) if travel.max() > FARTHEST_DRIFT else 0
    count = np.clip(int(seconds) // 2 * 2 + 1, FEWEST_SAMPLES, MOST_SAMPLES)
    samples = np.unique(np.linspace(0, len(to_scene) - 1, count).round().astype(int))
    matches = _matches(recording, samples, reference)
    moves = [match.miss(np.eye(3)) / diagonal for match in matches.values()]
    seems_still = plain_moves is None or (len(moves) == len(samples) and steps.max() < STILL_WITHIN)
    if seems_still and max(moves, default=0) < STILL_WITHIN:
        return still_views(recording)  # all that the warps add up to is their own noise
    way = np.append(0, steps.cumsum())
    pins = {place: matches[place] for place in samples[::2].tolist() if place in matches}
    to_scene = _pinned(to_scene, pins, reference, way * diagonal, diagonal)
    drift = np.full(len(to_scene), np.nan)
    drift[list(matches)] = [match.miss(to_scene[place]) / diagonal for place, match in matches.items()]
    drift[reference] = 0
    later = _drifted(drift[reference:], travel[reference:])
    earlier = _drifted(drift[reference::-1], travel[reference::-1])
    is_drifted = np.concatenate([earlier[:0:-1], later])
    return Views(to_scene, is_drifted, _note(recording, is_drifted, reference, np.nanmax(drift) * diagonal, diagonal))


def has_plain_background(recording: "Recording") -> bool:
    """As an arena in a laboratory. Warps that were estimated there follow the objects, and not the camera."""
    tracks = recording.tracked
    if recording.has_given_warps or not len(tracks):
        return False
    from mots.results.scene.matching import is_plain

    frames, counts = np.unique(tracks.frames, return_counts=True)
    fullest = int(frames[counts.argmax()])
    return any(is_plain(image, tracks.at(fullest).boxes) for _, image in recording.images_at([fullest]))


def carried(points: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return _divided(points @ matrix[:, :2].T + matrix[:, 2])


def _divided(points: np.ndarray) -> np.ndarray:
    """What lies behind the scene's camera is put far out, on the side where it is."""
    return points[:, :2] / points[:, 2:].clip(1e-6)


class Match(NamedTuple):
    """The same places in a frame and in the scene's, and the homography from the one to the other."""

    here: np.ndarray
    there: np.ndarray
    matrix: np.ndarray

    def miss(self, to_scene: np.ndarray) -> float:
        return float(np.median(np.hypot(*(carried(self.here, to_scene) - self.there).T)))


def _pinned(
    to_scene: np.ndarray, pins: dict[int, Match], reference: int, way: np.ndarray, diagonal: float
) -> np.ndarray:
    """Makes the chained warps agree with the matches at the pins, and spreads the mends evenly between them.

    Every second match is a pin. The others then tell how far off the frames between the pins still are.
    """
    mends = {reference: np.eye(3)}
    for side in (sorted(pin for pin in pins if pin > reference), sorted(pin for pin in pins if pin < reference)[::-1]):
        last = reference
        for place in side:
            believable = FARTHEST_DRIFT * diagonal + WORST_WARPS * abs(way[place] - way[last])
            if pins[place].miss(mends[last] @ to_scene[place]) <= believable:
                mend = pins[place].matrix @ np.linalg.inv(to_scene[place])
                mends[place] = mend / np.cbrt(np.linalg.det(mend))
                last = place
    places = sorted(mends)
    entries = np.array([mends[place].ravel() for place in places]).T
    progress = way + 1e-3 * np.arange(len(way))  # the warps err as the camera moves, and a little as time passes
    spread = np.column_stack([np.interp(progress, progress[places], entry) for entry in entries])
    return spread.reshape(-1, 3, 3) @ to_scene


def without_creep(warps: np.ndarray, recording: "Recording") -> np.ndarray:
    """The warps of each second in which the camera hardly moves are taken for noise, and become NaN."""
    if not len(warps):
        return warps
    height, width = recording.image_size or DEFAULT_SIZE
    corners = np.array([[0, 0, 1], [width, 0, 1], [0, height, 1], [width, height, 1]]).T
    moves = np.nan_to_num(warps @ corners - corners[:2])
    _, starts, second = np.unique(recording.frames["time"] // 1, return_index=True, return_inverse=True)
    ways = np.hypot(*np.add.reduceat(moves, starts).swapaxes(0, 1)).mean(axis=1)
    return np.where((ways < CREEP * np.hypot(height, width))[second, None, None], np.nan, warps)


def chained(warps: np.ndarray, reference: int) -> np.ndarray | None:
    """From the warp into each frame, the matrix from each to the one at `reference`. None if none moves."""
    steps = np.tile(np.eye(3), (len(warps), 1, 1))
    is_known = ~np.isnan(warps).any(axis=(1, 2))
    steps[is_known, :2] = warps[is_known]
    if (steps[1:] == np.eye(3)).all():
        return None
    to_scene = np.empty_like(steps)
    to_scene[reference] = np.eye(3)
    back = np.linalg.inv(steps)
    for place in range(reference + 1, len(steps)):
        to_scene[place] = to_scene[place - 1] @ back[place]
    for place in range(reference - 1, -1, -1):
        to_scene[place] = to_scene[place + 1] @ steps[place + 1]
    return to_scene


def _warps_of(recording: "Recording") -> np.ndarray:
    """Those of the run. If its tracker needed none, they are estimated now."""
    warps = recording.frames["warp"]
    if len(warps) < 2 or not np.isnan(warps).all():
        return warps
    if not recording.has_footage:
        log.info("%s has neither frames nor warps, so the camera is taken to stand still.", recording.name)
        return warps
    from mots.ops.camera_motion import CameraMotion

    log.info("%s: following the camera. `camera: still` in the scene spares that.", recording.name)
    camera = CameraMotion()
    warps = warps.copy()
    tracks = recording.tracked
    for frame in recording.read_frames():
        assert frame.image is not None
        boxes = tracks.boxes[tracks.rows_in(range(frame.index, frame.index + 1))]
        warps[recording.places_of(np.array(frame.index))] = camera.estimate(frame.image, boxes)
    return warps


def _matches(recording: "Recording", places: np.ndarray, reference: int) -> dict[int, Match]:
    """For those of the frames at these places whose pictures can be matched with the scene's."""
    from mots.results.scene.matching import Landmarks

    indices = recording.frames["index"]
    matches = {}
    try:
        for _, picture in recording.images_at([int(indices[reference])]):
            landmarks = Landmarks(picture, recording.tracked.at(int(indices[reference])).boxes)
            for index, image in recording.images_at(indices[places].tolist()):
                if (found := landmarks.found_in(image)) is not None:
                    matches[int(recording.places_of(np.array(index)))] = Match(*found)
    except InputError as error:
        log.warning("The camera's drift cannot be checked: %s", error)
    return matches


def _drifted(drift: np.ndarray, travel: np.ndarray) -> np.ndarray:
    """For the frames from the scene's on, in one direction.

    Between two checks the drift is taken to grow evenly. Far from any, only the camera's travel can tell.
    """
    places = np.arange(len(drift))
    checked = np.flatnonzero(~np.isnan(drift))
    is_drifted = np.interp(places, checked, drift[checked]) > FARTHEST_DRIFT
    last_check = checked[np.searchsorted(checked, places, "right") - 1]
    is_far = abs(travel - travel[last_check]) > LONGEST_UNCHECKED_TRAVEL
    is_far[checked[-1] :] = np.maximum.accumulate(is_far[checked[-1] :])  # coming back does not undo it
    return is_drifted | is_far


def _note(recording: "Recording", is_drifted: np.ndarray, reference: int, drift: float, diagonal: float) -> str:
    if not is_drifted.any():
        return ""
    numbers = recording.frames["index"] + recording.first_frame
    drifted = np.flatnonzero(is_drifted)
    nearest = numbers[drifted[abs(drifted - reference).argmin()]]
    cause = f"have drifted by up to {drift:.0f} pixels"
    if drift <= FARTHEST_DRIFT * diagonal:
        cause = "have probably drifted, as the camera has moved far and its view cannot be checked"
    return (
        f"The camera's warps {cause}. On {len(drifted)} of {len(numbers)} frames, first at frame {nearest}, the "
        f"scene of frame {numbers[reference]} no longer lies where it was drawn. Rows there are marked as drifted."
    )
