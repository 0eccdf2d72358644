"""A recording's tracks in a scene: their positions on the ground, their crossings and their visits."""

import logging
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mots.errors import InputError
from mots.files import write_text
from mots.results import tables
from mots.results.folder import SequenceFiles
from mots.results.rows import ByTrack, anchors_of
from mots.results.scene.counting import Paths, crossings_of, visits_to
from mots.results.scene.file import Scene
from mots.results.scene.views import Views, still_views, views_of

if TYPE_CHECKING:
    from pandas import DataFrame

    from mots.results.recording import Recording

log = logging.getLogger(__name__)
_NO_ROWS = np.zeros(0, np.int64)


class Placement:
    def __init__(self, recording: "Recording", scene: Scene, views: Views | None = None) -> None:
        self.recording = recording
        self.scene = scene
        self.reference = self._place_of_frame()
        """Of the scene's frame, among the recording's."""
        if views is None:
            is_still = scene.camera == "still" or not len(recording.frames)
            views = still_views(recording) if is_still else views_of(recording, self.reference)
            self._warn(views)
        self.views = views
        self._places = recording.places_of(recording.tracks.frames)
        self._by_track = ByTrack(recording.tracks.ids)
        self._points = views.in_scene(anchors_of(recording.tracks.boxes, scene.anchor), self._places)

    def save(self, files: SequenceFiles) -> None:
        """So that the run's tables have the scene later too, and without the footage."""
        files.views.unlink(missing_ok=True)
        write_text(files.scene, self.scene.text)
        self.views.save(files.views)
        files.note_derived([files.scene, files.views])

    @cached_property
    def ground_columns(self) -> dict[str, np.ndarray]:
        """x, y and speed for each row, if the scene has a ground."""
        if self.scene.ground is None:
            return {}
        positions = self.scene.ground.positions_of(self._points)
        speeds = np.hypot(*self._by_track.rates(positions, self.recording.frames["time"][self._places]).T)
        columns = {"x": positions[:, 0].round(3), "y": positions[:, 1].round(3), "speed": speeds.round(3)}
        return columns | ({"drifted": self.views.is_drifted[self._places]} if self.views.note else {})

    def crossings(self) -> "DataFrame":
        rows = [_NO_ROWS]
        lines: list[str] = []
        directions: list[str] = []
        for line in self.scene.lines:
            places, is_along = crossings_of(line, self._paths)
            rows.append(self._by_track.order[places])
            lines += [line.name] * len(places)
            directions += np.where(is_along, *line.directions).tolist()
        at = np.concatenate(rows)
        columns = {"line": np.array(lines, object), "direction": np.array(directions, object)}
        columns |= tables.moments(self.recording, at) | tables.identities(self.recording, at)
        columns |= {"speed": self.ground_columns["speed"][at]} if self.ground_columns else {}
        return self._as_table(columns, "frame", at, at)

    def visits(self) -> "DataFrame":
        found = [visits_to(corners, self._paths) for corners in self.scene.zones.values()]
        first, last = (np.concatenate([_NO_ROWS, *(ends[side] for ends in found)]) for side in (0, 1))
        zones = np.repeat(np.array(list(self.scene.zones), object), [len(ends[0]) for ends in found])
        first_rows, last_rows = self._by_track.order[first], self._by_track.order[last]
        columns = {"zone": zones} | tables.identities(self.recording, first_rows)
        columns |= tables.stretches(self.recording, first_rows, last_rows)
        columns["complete"] = ~self._paths.is_first[first] & ~self._paths.is_last[last]
        return self._as_table(columns, "first_frame", first_rows, last_rows)

    @cached_property
    def _paths(self) -> Paths:
        boxes = self.recording.tracks.boxes
        sides = np.sqrt(abs((boxes[:, 2:] - boxes[:, :2]).prod(axis=1))) * self.views.scales(boxes[:, 2:], self._places)
        order = self._by_track.order
        return Paths(self._points[order], self.scene.margin * sides[order], self._by_track.track)

    def _as_table(self, columns: dict[str, Any], by: str, first: np.ndarray, last: np.ndarray) -> "DataFrame":
        is_drifted = self.views.is_drifted
        columns["drifted"] = is_drifted[self._places[first]] | is_drifted[self._places[last]]
        return tables.as_table(self.recording, columns).sort_values([by, "id"], kind="stable", ignore_index=True)

    def _place_of_frame(self) -> int:
        recording = self.recording
        if self.scene.frame is None or self.scene.camera == "still":
            return 0
        index = self.scene.frame - recording.first_frame
        if index not in recording.span:
            first, last = (number + recording.first_frame for number in (recording.span.start, recording.span.stop - 1))
            raise InputError(f"The scene is of frame {self.scene.frame}, and {recording.name} has {first} to {last}.")
        return int(recording.places_of(np.array(index)))

    def _warn(self, views: Views) -> None:
        name = self.recording.name
        if views.note:
            log.warning("%s: %s", name, views.note)
        pixels = self.scene.pixels
        if abs(pixels).max() <= 1:
            log.warning("%s: the scene's points are all within 1 pixel of the corner. They are not fractions.", name)
        elif self.recording.image_size and views.to_scene is None:
            height, width = self.recording.image_size
            if (pixels > [1.1 * width, 1.1 * height]).any():
                log.warning("%s: some of the scene's points lie outside the picture of %d x %d.", name, width, height)
