"""Draws masks, boxes, ids, class names and trails on frames."""

import colorsys
from collections import deque
from collections.abc import Sequence

import cv2
import numpy as np

from mots.structures import Masks, Tracks
from mots.structures.masks import Size

TRAIL_SECONDS = 1.5
MASK_OPACITY = 0.45
DOUBTFUL_QUALITY = 0.5
PLAIN_SIZE = (1080, 1920)
PLAIN_GREY = 40
Colour = tuple[int, int, int]


def colour_of(track_id: int) -> Colour:
    """Steps of the golden ratio keep the hues of close ids far apart."""
    red, green, blue = colorsys.hsv_to_rgb(track_id * 0.618034 % 1, 0.85 - 0.2 * (track_id % 2), 1)
    return round(255 * red), round(255 * green), round(255 * blue)


class Overlay:
    """A track gets its box unless it has a good mask. Labels name the class, unless all so far were pedestrians."""

    def __init__(self, fps: float, size: Size | None = None, class_names: Sequence[str] | None = None) -> None:
        self._size = size
        self._class_names = class_names
        self._names_classes = False
        self._trails: deque[dict[int, tuple[int, int]]] = deque(maxlen=max(round(TRAIL_SECONDS * fps), 2))

    def draw(self, image: np.ndarray | None, tracks: Tracks) -> np.ndarray:
        canvas = self._plain_canvas(tracks) if image is None else image.copy()
        line = line_width(canvas)
        ids = tracks.ids.tolist()
        has_mask = np.zeros(len(ids), bool) if tracks.masks is None else tracks.masks.areas > 0
        needs_box = ~has_mask | (tracks.extras.get("mask_quality", np.nan) < DOUBTFUL_QUALITY)
        boxes = tracks.boxes if tracks.masks is None else np.where(needs_box[:, None], tracks.boxes, tracks.masks.boxes)
        boxes = np.rint(boxes).astype(np.int32)
        self._trails.append({id_: ((left + right) // 2, bottom) for id_, (left, _, right, bottom) in zip(ids, boxes)})
        for row, (track_id, box) in enumerate(zip(ids, boxes)):
            colour = colour_of(track_id)
            if tracks.masks is not None and has_mask[row]:
                _tint(canvas, tracks.masks, row, colour, line)
            if needs_box[row]:
                cv2.rectangle(canvas, box[:2], box[2:], colour, line if tracks.detection_index[row] >= 0 else 1)
            trail = np.array([points[track_id] for points in self._trails if track_id in points], np.int32)
            cv2.polylines(canvas, [trail], False, colour, line, cv2.LINE_AA)
        for track_id, text, box in zip(ids, self.labels(tracks), boxes):
            draw_label(canvas, text, box, colour_of(track_id), line)
        return canvas

    def labels(self, tracks: Tracks) -> list[str]:
        names = [self._name_of(class_) for class_ in tracks.classes.tolist()]
        self._names_classes |= any(name not in ("pedestrian", "class 0") for name in names)
        words = names if self._names_classes else [""] * len(names)
        given = tracks.extras.get("track_name", words)  # by a person, to one track
        return [f"{id_} {name or word}".strip() for id_, name, word in zip(tracks.ids.tolist(), given, words)]

    def _name_of(self, class_: int) -> str:
        if self._class_names is not None and 0 <= class_ < len(self._class_names):
            return self._class_names[class_]
        return f"class {class_}"

    def _plain_canvas(self, tracks: Tracks) -> np.ndarray:
        self._size = self._size or (PLAIN_SIZE if tracks.masks is None else tracks.masks.size)
        return np.full((*self._size, 3), PLAIN_GREY, np.uint8)


def _tint(canvas: np.ndarray, masks: Masks, row: int, colour: Colour, line: int) -> None:
    left, top, right, bottom = masks.boxes[row].astype(int)
    right = min(right, canvas.shape[1])  # a plain canvas is made before the masks' size is known
    bottom = min(bottom, canvas.shape[0])
    if left >= right or top >= bottom:
        return
    inside = masks.patch(row, (left, top, right, bottom)).view(np.uint8)
    pixels = np.ascontiguousarray(canvas[top:bottom, left:right])
    towards_colour = np.column_stack([np.eye(3) * (1 - MASK_OPACITY), np.multiply(colour, MASK_OPACITY)])
    cv2.copyTo(cv2.transform(pixels, towards_colour), inside, pixels)
    outlines = cv2.findContours(inside, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    cv2.drawContours(pixels, outlines, -1, colour, line)
    canvas[top:bottom, left:right] = pixels


def line_width(canvas: np.ndarray) -> int:
    return max(round(len(canvas) / 500), 1)


def draw_label(canvas: np.ndarray, text: str, box: np.ndarray, colour: Colour, line: int) -> None:
    font = cv2.FONT_HERSHEY_SIMPLEX
    scale = 0.2 + 0.25 * line
    (width, height), descent = cv2.getTextSize(text, font, scale, line)
    left = max(int(box[0]), 0)
    bottom = max(int(box[1]), height + descent + 2)
    cv2.rectangle(canvas, (left, bottom - height - descent - 2), (left + width + 4, bottom), colour, -1)
    cv2.putText(canvas, text, (left + 2, bottom - descent), font, scale, (0, 0, 0), line, cv2.LINE_AA)
