"""The scene on which the stored tracker states were saved, and on which they go on."""

import numpy as np

from mots import Detections

SIZE = (96, 200)
FPS = 10
SAVED_AFTER = 12
LENGTH = 20
COLOURS = np.array([[250, 40, 40], [40, 250, 40], [40, 40, 250]], np.uint8)
CASES = {
    "learned": ("learned", {}),
    "learned_with_cues": ("learned", {"masks": True, "embeddings": True}),
    "samot": ("samot", {"pixels": True}),
    "combined": ("combined", {"embeddings": True}),
    "mat": ("mat", {}),
    "sorts": ("sorts", {"masks": True}),
}


def arguments_at(frame, masks=False, embeddings=False, pixels=False):
    """Those of `update`. Three objects walk right, and the second is not detected around the time of saving."""
    boxes = np.array([[left + 2 * frame, 20, left + 22 + 2 * frame, 80] for left in (10, 36, 110)])
    outlines = np.zeros((3, *SIZE), bool)
    for outline, (left, top, right, bottom) in zip(outlines, boxes):
        outline[top:bottom, left:right] = True
    detections = Detections(
        boxes,
        [0.99, 0.97, 0.95],
        [0, 0, 2],
        outlines if masks else None,
        np.eye(3, 32) if embeddings else None,
        {"name": np.array(["first", "second", "third"])},
    )
    image = np.tensordot(outlines, COLOURS, (0, 0)).astype(np.uint8) if pixels else None
    is_missed = frame in (SAVED_AFTER - 4, SAVED_AFTER - 3, SAVED_AFTER - 1)
    return detections[[0, 2] if is_missed else [0, 1, 2]], image, frame / FPS, np.eye(2, 3)


def rows_of(tracks):
    columns = {name: getattr(tracks, name) for name in ("ids", "classes", "boxes", "velocities", "ages")}
    return {name: values.tolist() for name, values in (columns | tracks.extras).items()}


def going_on(tracker, cues):
    """What it predicts from its state alone, and the ids that it gives the detections of the later frames."""
    predicted = rows_of(tracker.predict(timestamp=(SAVED_AFTER - 0.5) / FPS))
    later = [tracker.update(*arguments_at(frame, **cues)) for frame in range(SAVED_AFTER, LENGTH)]
    ids = [dict(zip(tracks.extras["name"].tolist(), tracks.ids.tolist())) for tracks in later]
    return {"predicted": predicted, "ids": ids}
