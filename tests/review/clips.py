"""A video of three blocks, with tracks that are wrong in known ways.

Red and blue cross, and their tracks 1 and 2 are swapped from there on. Green is away for a while, and comes back
as 4 instead of 3. A strip at the bottom shows the frame's index in binary.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mots.datasets.sources import find_sequences
from mots.io.video import write_video
from mots.results import open_results
from mots.results.importing import import_tracks
from mots.results.run import origin_in

LENGTH = 120
FPS = 20
SIZE = (180, 320)
CROSSING = 60
AWAY = range(40, 70)
BITS = 8
COLOURS = {1: (220, 40, 40), 2: (40, 60, 220), 3: (40, 200, 60)}


class Clip(NamedTuple):
    video: Path
    results: Path
    run: Path


def true_boxes(frame):
    corners = {1: (30 + 2 * frame, 20), 2: (270 - 2 * frame, 24), 3: (100 + frame // 2, 100)}
    return {id_: (x, y, x + 20, y + 44) for id_, (x, y) in corners.items() if id_ != 3 or frame not in AWAY}


def tracked_id(true_id, frame):
    if true_id == 3:
        return 3 if frame < AWAY.start else 4
    return true_id if frame < CROSSING else 3 - true_id


def picture(frame):
    image = np.full((*SIZE, 3), 110, np.uint8)
    for id_, (left, top, right, bottom) in true_boxes(frame).items():
        image[top:bottom, left:right] = COLOURS[id_]
    image[160:] = np.repeat([255 * (frame >> bit & 1) for bit in range(BITS)], SIZE[1] // BITS)[:, None]
    return image


def index_shown(image):
    """Of a whole frame, at any scale."""
    height, width = image.shape[:2]
    return sum(1 << bit for bit in range(BITS) if image[height * 17 // 18, int((bit + 0.5) * width / BITS), 0] > 128)


def write_clip(folder):
    clip = Clip(folder / "blocks.mp4", folder / "theirs.txt", folder / "reviewed")
    with write_video(clip.video, FPS) as writer:
        for frame in range(LENGTH):
            writer.write(picture(frame), frame / FPS)
    rows = [
        f"{frame + 1},{tracked_id(id_, frame)},{box[0]},{box[1]},20,44,0.9,-1,-1,-1\n"
        for frame in range(LENGTH)
        for id_, box in true_boxes(frame).items()
    ]
    clip.results.write_text("".join(rows))
    for recording in open_results(find_sequences(str(clip.video)), clip.results, clip.run):
        import_tracks(recording, origin_in({"source": str(clip.video)}))
    return clip


def has_true_identities(tracks):
    """Whether each block has one id, and each id one block."""
    pairs = {(id_, top) for id_, top in zip(tracks.ids.tolist(), tracks.boxes[:, 1].tolist())}
    return len(pairs) == len({id_ for id_, _ in pairs}) == len({top for _, top in pairs}) == 3
