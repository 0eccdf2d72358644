"""Crossings and visits on MOT17's second halves: from the truth and from our tracks, by a scene and by supervision.

Each sequence gets three upright lines, three level ones and four zones, which stay fixed in the picture.
"""

import tempfile
from collections import Counter
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import supervision as sv
import yaml

import mots
from benchmarks.common import data_folder, markdown
from mots.results import Recording
from mots.results.scene.file import Scene, read_scene

Counts = Counter[tuple[str, ...]]
KINDS = ("crossings", "visits")


def scene_for(recording: Recording, folder: Path) -> Scene:
    height, width = recording.image_size
    lines = {f"x{part}": [[width * part // 4, -height], [width * part // 4, 2 * height]] for part in (1, 2, 3)}
    lines |= {f"y{part}": [[-width, height * part // 5], [2 * width, height * part // 5]] for part in (2, 3, 4)}
    zones = {}
    for left, top in product((1, 6), (4, 7)):
        corners = np.array([[0, 0], [3, 0], [3, 2], [0, 2]]) + [left, top]
        zones[f"{left},{top}"] = (corners * [width, height] // 10).tolist()
    (folder / "scene.yaml").write_text(yaml.safe_dump({"camera": "still", "lines": lines, "zones": zones}))
    return read_scene(folder / "scene.yaml")


def truth_of(recording: Recording) -> Recording:
    truth = recording.sequence.objects().within(recording.span)
    truth.attributes = {name: np.ones(len(truth)) for name in ("score", "detected", "vx", "vy")}
    return replace(recording, tracked=truth)


def our_counts(recording: Recording, scene: Scene) -> Counts:
    recording.use_scene(scene)
    crossings = recording.crossings()
    counts = Counter(("crossings", recording.name, *key) for key in zip(crossings["line"], crossings["direction"]))
    return counts + Counter(("visits", recording.name, zone) for zone in recording.visits()["zone"])


def supervisions_counts(recording: Recording, scene: Scene) -> Counts:
    """It has no visits, so each time that a track appears in a zone counts as one."""
    feet = (sv.Position.BOTTOM_CENTER,)
    lines = [sv.LineZone(*(sv.Point(*point) for point in line.points), feet) for line in scene.lines]
    zones = {name: sv.PolygonZone(corners.astype(int), feet) for name, corners in scene.zones.items()}
    was_inside: dict[tuple[str, int], bool] = {}
    counts: Counts = Counter()
    for frame in recording.span:
        tracks = recording.tracks_at(frame)
        detections = sv.Detections(tracks.boxes, tracker_id=tracks.ids, class_id=tracks.classes)
        for line in lines:
            line.trigger(detections)
        for name, zone in zones.items():
            for track, is_inside in zip(tracks.ids.tolist(), zone.trigger(detections).tolist()):
                counts["visits", recording.name, name] += is_inside and not was_inside.get((name, track))
                was_inside[name, track] = is_inside
    for ours, theirs in zip(scene.lines, lines):
        words = ("up", "down") if ours.is_level else ("right", "left")
        for word, count in zip(words, (theirs.in_count, theirs.out_count)):
            counts["crossings", recording.name, ours.name, word] = count
    return counts


def main() -> None:
    data = data_folder()
    keys = {"sequences": "*SDP", "split": "second_half", "report": False, "embedder": "none"}
    keys |= {"detections": data / "detections/MOT17-yolox", "camera_motion": data / "camera"}
    totals: dict[tuple[str, str], Counts] = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, hindsight in (("online", None), ("hindsight", "all")):
            run = mots.track(data / "MOT17/train", output=folder, hindsight=hindsight, revisers=["hindsight"], **keys)
            for recording in run:
                scene = scene_for(recording, Path(folder))
                sources = {name: recording} | ({} if hindsight else {"truth": truth_of(recording)})
                for source, tracks in sources.items():
                    totals.setdefault((source, "scene"), Counter()).update(our_counts(tracks, scene))
                    no_margin = our_counts(tracks, replace(scene, margin=0))
                    totals.setdefault((source, "margin: 0"), Counter()).update(no_margin)
                    totals.setdefault((source, "supervision"), Counter()).update(supervisions_counts(tracks, scene))
    rows = []
    for (source, counter), counts in sorted(totals.items(), key=lambda item: item[0][0], reverse=True):
        truth = totals["truth", counter]
        row = [source, counter]
        for kind in KINDS:
            cells = [key for key in counts.keys() | truth.keys() if key[0] == kind]
            row += [sum(counts[key] for key in cells), sum(abs(counts[key] - truth[key]) for key in cells)]
        rows.append(row)
    print(markdown(["tracks", "counted by", "crossings", "off by", "visits", "off by"], rows))


if __name__ == "__main__":
    main()
