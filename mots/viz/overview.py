"""What the report shows of a sequence without ground truth. Its size is bounded, however many tracks there are."""

import logging
from collections import defaultdict
from typing import TYPE_CHECKING, Any

import cv2
import numpy as np

from mots.errors import InputError
from mots.results import Recording
from mots.results.rows import ByTrack, anchors_of
from mots.results.scene.file import Scene
from mots.results.scene.views import Views, chained, has_plain_background, still_views, without_creep
from mots.viz.overlay import PLAIN_GREY, colour_of
from mots.viz.switch_crops import as_jpeg, picture_of

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)
STEPS_IN_TIME = 240
CLASSES_CHARTED = 6
TRACKS_LISTED = 100
TRACKS_DRAWN = 300
POINTS_A_PATH = 400
SHARED_FRAMES = 24  # thumbnails are taken from these if they can be, since each further frame costs a seek
THUMBNAIL_SIDE = 80
STILL_WIDTH = 1280


def overview_of(recording: Recording, with_pictures: bool = True) -> dict[str, Any]:
    """Plain values, for report.json."""
    tracks = recording.tracks
    by_track = ByTrack(tracks.ids)
    times = recording.frames["time"]
    starts, ends = (recording.times_of(tracks.frames[rows]) for rows in (by_track.first_rows, by_track.last_rows))
    seconds = ends - starts + 1 / recording.fps
    longest = np.argsort(-seconds, kind="stable")
    placement = recording.placement
    overview: dict[str, Any] = {
        "frames": len(times),
        "time": [float(times[0]), float(times[-1] + 1 / recording.fps)] if len(times) else [0.0, 0.0],
        "tracks": len(by_track.ids),
        "classes": _class_rows(recording, by_track, seconds),
        "notes": [placement.views.note] if placement and placement.views.note else [],
    }
    if not len(tracks):
        return overview
    listed = longest[:TRACKS_LISTED]
    listed = listed[np.lexsort((listed, starts[listed]))]
    overview["counts"] = _counts_over_time(recording, [row["class"] for row in overview["classes"]])
    overview["timeline"] = [_timeline_row(recording, _rows_of(by_track, track), overview["time"]) for track in listed]
    still = None
    try:
        if with_pictures and recording.has_footage:
            index = int(recording.frames["index"][placement.reference if placement else 0])
            still = _add_pictures(recording, overview["timeline"], [_rows_of(by_track, one) for one in listed], index)
    except InputError as error:
        log.warning("The report lacks some pictures: %s", error)
    overview["paths"] = _paths(recording, [_rows_of(by_track, track) for track in longest[:TRACKS_DRAWN]], still)
    return overview


def _rows_of(by_track: ByTrack, track: int) -> np.ndarray:
    return by_track.order[by_track.edges[track] : by_track.edges[track + 1]]


def _class_rows(recording: Recording, by_track: ByTrack, seconds: np.ndarray) -> list[dict[str, Any]]:
    """The commonest class first."""
    tracks = recording.tracks
    track_classes = tracks.classes[by_track.first_rows]
    rows = []
    for class_ in np.unique(track_classes).tolist():
        frames = tracks.frames[tracks.classes == class_]
        row = {"class": recording.classes.name_of(class_), "tracks": int((track_classes == class_).sum())}
        row["rows"] = len(frames)
        row["most"] = int(np.unique(frames, return_counts=True)[1].max())
        row["seconds"] = round(float(np.median(seconds[track_classes == class_])), 2)
        rows.append(row)
    return sorted(rows, key=lambda row: -row["rows"])


def _counts_over_time(recording: Recording, names: list[str]) -> dict[str, list[float]]:
    """The mean number in view in each of some equal steps of time."""
    times = recording.frames["time"]
    steps = min(STEPS_IN_TIME, len(times))
    shares = (times - times[0] + 0.5 / recording.fps) / (times[-1] - times[0] + 1 / recording.fps)
    step_of_frame = (shares * steps).astype(int).clip(0, steps - 1)
    frames = np.bincount(step_of_frame, minlength=steps)
    step_of_row = step_of_frame[recording.places_of(recording.tracks.frames)]
    classes = recording.tracks.classes
    ids = {recording.classes.name_of(class_): class_ for class_ in np.unique(classes).tolist()}
    chosen = {name: classes == ids[name] for name in names[:CLASSES_CHARTED]}
    if len(names) > CLASSES_CHARTED:
        chosen[f"{len(names) - CLASSES_CHARTED} more"] = ~np.any(list(chosen.values()), axis=0)
    latest_filled = np.maximum.accumulate(np.arange(steps) * (frames > 0))  # a step without a frame repeats the last
    means = {name: np.bincount(step_of_row[rows], minlength=steps) / frames.clip(1) for name, rows in chosen.items()}
    return {name: values[latest_filled].round(2).tolist() for name, values in means.items()}


def _timeline_row(recording: Recording, rows: np.ndarray, extent: list[float]) -> dict[str, Any]:
    tracks = recording.tracks
    places = recording.places_of(tracks.frames[rows])
    times = recording.frames["time"][places]
    is_gap = (np.diff(places) > 1) & (np.diff(times) > (extent[1] - extent[0]) / STEPS_IN_TIME)  # else too thin to see
    starts = times[np.append(True, is_gap)]
    stops = times[np.append(is_gap, True)] + 1 / recording.fps
    return {
        "id": int(tracks.ids[rows[0]]),
        "class": recording.classes.name_of(int(tracks.classes[rows[0]])),
        "name": str(tracks.attributes["name"][rows[0]] or "") if "name" in tracks.attributes else "",
        "frames": (tracks.frames[rows[[0, -1]]] + recording.first_frame).tolist(),
        "spans": np.column_stack([starts, stops]).round(3).tolist(),
    }


def _add_pictures(
    recording: Recording, timeline: list[dict[str, Any]], rows_by_track: list[np.ndarray], still_index: int
) -> np.ndarray | None:
    """Gives each entry of the timeline a thumbnail, and returns the still frame."""
    tracks = recording.tracks
    shared = recording.frames["index"][np.linspace(0, len(recording.frames) - 1, SHARED_FRAMES).astype(int)]
    wanted: dict[int, list[Any]] = defaultdict(list, {still_index: []})
    for entry, rows in zip(timeline, rows_by_track):
        is_shared = np.isin(tracks.frames[rows], [*shared, *wanted])
        best = rows[np.lexsort((tracks.attributes["score"][rows], is_shared, tracks.attributes["detected"][rows]))[-1]]
        wanted[int(tracks.frames[best])].append((entry, tracks.boxes[best]))
    still = None
    for index, image in recording.images_at(wanted):
        still = image if index == still_index else still
        for entry, box in wanted[index]:
            entry["jpeg"] = picture_of(image, box, colour_of(entry["id"]), THUMBNAIL_SIDE)
    return still


def _paths(recording: Recording, rows_by_track: list[np.ndarray], still: np.ndarray | None) -> dict[str, Any]:
    tracks = recording.tracks
    placement = recording.placement
    views = placement.views if placement else still_views(recording)
    if placement is None and (still is None or not has_plain_background(recording)):
        views = Views(chained(without_creep(recording.frames["warp"], recording), 0), views.is_drifted)
    height, width = recording.image_size or np.ceil(tracks.boxes[:, 2:].max(axis=0).clip(1))[::-1].astype(int)
    scale = STILL_WIDTH / max(width, height)
    size = (max(round(width * scale), 1), max(round(height * scale), 1))
    canvas = np.full((*size[::-1], 3), PLAIN_GREY, np.uint8)
    if still is not None:
        canvas = cv2.convertScaleAbs(cv2.resize(still, size, interpolation=cv2.INTER_AREA), alpha=0.6)
    for rows in reversed(rows_by_track):
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), POINTS_A_PATH)).astype(int)]
        anchors = anchors_of(tracks.boxes[rows], placement.scene.anchor if placement else "bottom")
        points = views.in_scene(anchors, recording.places_of(tracks.frames[rows])) * scale
        points = np.nan_to_num(points).clip(-1e5, 1e5).round().astype(np.int32)
        colour = colour_of(int(tracks.ids[rows[0]]))
        cv2.polylines(canvas, [points], False, colour, 2, cv2.LINE_AA)
        cv2.circle(canvas, points[-1].tolist(), 4, colour, -1, cv2.LINE_AA)
    return {
        "jpeg": as_jpeg(canvas),
        "size": [int(width), int(height)],
        "tracks": len(rows_by_track),
        "frame": int(recording.frames["index"][placement.reference if placement else 0]) + recording.first_frame,
        "follows_camera": views.to_scene is not None,
    }


def scene_counts(scene: Scene, crossings: "DataFrame | None", visits: "DataFrame | None") -> dict[str, Any]:
    """A line or zone that nobody reached has a row of zeros."""
    counts: dict[str, Any] = {"crossings": [], "visits": []}
    counts["lines"] = {line.name: line.points.tolist() for line in scene.lines}
    counts["zones"] = {name: corners.tolist() for name, corners in scene.zones.items()}
    for line in scene.lines:
        if crossings is None:
            break
        its = crossings[crossings["line"] == line.name]
        for name, rows in list(its.groupby("class")) or [("", its)]:
            for direction in line.directions:
                count = int((rows["direction"] == direction).sum())
                counts["crossings"].append({"line": line.name, "class": name, "direction": direction, "count": count})
    for zone in scene.zones:
        if visits is None:
            break
        its = visits[visits["zone"] == zone]
        for name, rows in list(its.groupby("class")) or [("", its)]:
            row = {"zone": zone, "class": name, "count": len(rows), "objects": int(rows["id"].nunique())}
            row["median"] = float(rows["seconds"].median()) if len(rows) else 0.0
            row["longest"] = float(rows["seconds"].max()) if len(rows) else 0.0
            counts["visits"].append(row)
    return counts
