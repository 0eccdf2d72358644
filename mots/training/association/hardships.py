"""What users' footage has and the data sets lack: things that come and go in mid view, points, and repeated frames."""

from dataclasses import replace
from typing import Any

import numpy as np

from mots.ops.overlap import box_centres, boxes_around
from mots.training.association.chance import Random, log_uniform
from mots.training.association.clips import Clip, areas_of, frame_slices, overlaps_by_frame, strongest


def with_short_stays(clip: Clip, random: Random) -> Clip:
    """Objects exist only for a while, or only in a part of the view: a door, a tunnel, the detector's range."""
    objects = clip.objects
    if len(objects) < 2:
        return clip
    if random.random() < 0.5:
        centres = box_centres(objects.boxes)
        angle = random.uniform(0, 2 * np.pi)
        depths = centres @ [np.cos(angle), np.sin(angle)]
        exists = depths > np.quantile(depths, random.uniform(0.1, 0.5))
    else:
        count = objects.ids.max() + 1
        middles = random.uniform(0, len(clip), count)[objects.ids]
        stays = (len(clip) * log_uniform(random, 0.2, 1.0) * random.lognormal(0, 0.4, count))[objects.ids]
        exists = abs(objects.frames - middles) < stays / 2
    if not exists.any():
        return clip
    found = clip.detections
    if found is not None:
        rows, others, shared = overlaps_by_frame(found, objects)
        overlaps = shared / (areas_of(found.boxes)[rows] + areas_of(objects.boxes)[others] - shared)
        overlap, shown = strongest(rows, others, overlaps, len(found))
        found = found[exists[shown] | (overlap < 0.15)]
    return replace(clip, objects=objects[exists], detections=found)


def as_points(clip: Clip, random: Random) -> Clip:
    """Squares of one size, as the tracker makes of points."""
    assert clip.detections is not None
    side = np.sqrt(np.median(areas_of(clip.objects.boxes))) * log_uniform(random, 0.6, 2.0)

    def squares(table: Any) -> Any:
        return replace(table, boxes=boxes_around(box_centres(table.boxes), np.full(2, side)))

    return replace(clip, objects=squares(clip.objects), detections=squares(clip.detections))


def with_repeats(clip: Clip, random: Random) -> Clip:
    """A slow camera under a fast loop, or a stream that freezes once."""
    sources = np.arange(len(clip))
    if random.random() < 0.6:
        sources -= sources % random.integers(2, 8)
    else:
        first = random.integers(len(clip))
        sources[first : first + round(clip.fps * random.uniform(0.2, 1.5))] = first

    def repeated(table: Any) -> Any:
        slices = frame_slices(table.frames, len(clip))
        rows = [np.arange(slices[source].start, slices[source].stop) for source in sources]
        taken = table[np.concatenate(rows)]
        taken.frames = np.repeat(np.arange(len(clip)), [len(some) for some in rows])
        return taken

    tables = {name: repeated(getattr(clip, name)) for name in ("objects", "ignored", "detections")}
    return replace(clip, warps=None, **tables)
