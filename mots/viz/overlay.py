"""Draws masks, boxes, ids and trails on frames."""

import colorsys
from collections import deque

import cv2
import numpy as np

from mots.structures import Tracks
from mots.structures.masks import Size

TRAIL_SECONDS = 1.5
MASK_OPACITY = 0.45
PLAIN_SIZE, PLAIN_GREY = (1080, 1920), 40


def colour_of(track_id: int) -> tuple[int, int, int]:
    """Steps of the golden ratio keep the hues of close ids far apart."""
    red, green, blue = colorsys.hsv_to_rgb(track_id * 0.618034 % 1, 0.85 - 0.2 * (track_id % 2), 1)
    return round(255 * red), round(255 * green), round(255 * blue)


class Overlay:
    def __init__(self, fps: float, size: Size | None = None) -> None:
        self._size = size
        self._trails: deque[dict[int, np.ndarray]] = deque(maxlen=max(round(TRAIL_SECONDS * fps), 2))

    def draw(self, image: np.ndarray | None, tracks: Tracks) -> np.ndarray:
        if image is None:
            self._size = self._size or (PLAIN_SIZE if tracks.masks is None else tracks.masks.size)
        canvas = np.full((*(self._size or ()), 3), PLAIN_GREY, np.uint8) if image is None else image.copy()
        line = max(round(len(canvas) / 500), 1)
        boxes = np.rint(tracks.boxes if tracks.masks is None else tracks.masks.boxes).astype(np.int32)
        ids = tracks.ids.tolist()
        self._trails.append({track_id: np.array([(box[0] + box[2]) // 2, box[3]]) for track_id, box in zip(ids, boxes)})
        for row, (track_id, box) in enumerate(zip(ids, boxes)):
            colour = colour_of(track_id)
            if tracks.masks is None:
                cv2.rectangle(canvas, box[:2], box[2:], colour, line if tracks.detection_index[row] >= 0 else 1)
            else:
                _tint(canvas[box[1] : box[3], box[0] : box[2]], tracks.masks.patch(row, box), colour, line)
            trail = np.array([points[track_id] for points in self._trails if track_id in points], np.int32)
            cv2.polylines(canvas, [trail], False, colour, line, cv2.LINE_AA)
        for track_id, box in zip(ids, boxes):
            _label(canvas, str(track_id), box, colour_of(track_id), line)
        return canvas


def _tint(window: np.ndarray, inside: np.ndarray, colour: tuple[int, int, int], line: int) -> None:
    if inside.size:
        pixels, mask = np.ascontiguousarray(window), inside.view(np.uint8)
        tinted = cv2.transform(
            pixels, np.column_stack([np.eye(3) * (1 - MASK_OPACITY), np.multiply(colour, MASK_OPACITY)])
        )
        cv2.copyTo(tinted, mask, pixels)
        cv2.drawContours(pixels, cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0], -1, colour, line)
        window[:] = pixels


def _label(canvas: np.ndarray, text: str, box: np.ndarray, colour: tuple[int, int, int], line: int) -> None:
    font, scale = cv2.FONT_HERSHEY_SIMPLEX, 0.2 + 0.25 * line
    (width, height), _ = cv2.getTextSize(text, font, scale, line)
    x, y = max(int(box[0]), 0), max(int(box[1]), height + 4)
    cv2.rectangle(canvas, (x, y - height - 4), (x + width + 4, y), colour, -1)
    cv2.putText(canvas, text, (x + 2, y - 3), font, scale, (0, 0, 0), line, cv2.LINE_AA)
