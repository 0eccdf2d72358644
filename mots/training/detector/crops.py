"""Training samples: a square cut from a labelled image, at another scale and in other colours."""

from typing import NamedTuple

import cv2
import numpy as np

from mots.errors import file_error
from mots.io.images import read_image
from mots.models.detectors.light.architecture import enlargement, input_size, resized
from mots.ops.overlap import box_centres, box_sizes
from mots.structures.classes import IGNORED
from mots.training.augmentation import Augmentation
from mots.training.detector.examples import Example

LARGEST_ZOOM = 1.45
LARGEST_STRETCH = 1.15
NEAR_AN_OBJECT = 0.7  # the share of the crops that are placed on an object; the others lie anywhere
GREY = (114, 114, 114)
NOBODY = 0


class Picture(NamedTuple):
    """An example in memory, a little larger than the network's input so that zooming in stays sharp."""

    image: np.ndarray
    zoom: np.ndarray
    """Its size over the input's, in x and y."""
    boxes: np.ndarray
    classes: np.ndarray
    owners: np.ndarray | None
    """For each pixel, its object's row plus 1, or NOBODY."""
    lacks_mask: np.ndarray

    @property
    def nbytes(self) -> int:
        return self.image.nbytes + (0 if self.owners is None else self.owners.nbytes)


def read_example(example: Example) -> np.ndarray:
    image = read_image(example.path)
    if image.shape[:2] != example.size:
        raise file_error(example.path, f"has the size {image.shape[:2]}, and its labels are for {example.size}")
    return image


def load_picture(example: Example, long_side: int, with_masks: bool) -> Picture:
    seen_at = input_size(example.size, long_side)
    scale = min(LARGEST_ZOOM * long_side / max(example.size), 1)
    size = max(round(example.size[0] * scale), 1), max(round(example.size[1] * scale), 1)
    truth = example.truth
    owners = None
    lacks_mask = np.ones(len(truth), bool)
    if with_masks and example.has_masks:
        assert truth.masks is not None
        lacks_mask = (truth.masks.areas == 0) | (truth.classes == IGNORED)
        owners = cv2.resize(_owners(example, ~lacks_mask), size[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    image = resized(read_example(example), size)
    boxes = truth.boxes * enlargement(size, example.size)
    return Picture(image, enlargement(size, seen_at)[:2], boxes, truth.classes, owners, lacks_mask)


def _owners(example: Example, has_mask: np.ndarray) -> np.ndarray:
    """Where masks overlap, the smaller one is taken to be in front."""
    masks = example.truth.masks
    assert masks is not None
    owners = np.full(example.size, NOBODY, np.uint16)
    for row in sorted(np.flatnonzero(has_mask).tolist(), key=lambda row: -masks.areas[row]):
        left, top, right, bottom = masks.boxes[row].astype(int)
        owners[top:bottom, left:right][masks.patch(row, (left, top, right, bottom))] = row + 1
    return owners


def random_crop(picture: Picture, side: int, mirrors: bool, random: np.random.Generator) -> Picture:
    zoom = LARGEST_ZOOM ** random.triangular(-1, 0, 1) * LARGEST_STRETCH ** (random.uniform(-0.5, 0.5) * np.r_[1, -1])
    scales = zoom / picture.zoom
    corner = _random_corner(picture, side / scales, random)
    look = Augmentation(random, active=True)
    shifts = -corner * scales
    if look.flip and mirrors:
        scales[0] = -scales[0]
        shifts[0] = side - shifts[0]
    corners = picture.boxes.reshape(-1, 2, 2) * scales + shifts
    boxes = np.sort(corners, axis=1).reshape(-1, 4)
    warp = np.column_stack([np.diag(scales), shifts + (scales - 1) / 2])  # OpenCV counts from the pixels' centres
    image = cv2.warpAffine(picture.image, warp, (side, side), borderValue=GREY)
    image = cv2.transform(image, look.colours)
    if look.blur and random.random() < 0.5:
        image = cv2.GaussianBlur(image, (0, 0), look.blur)
    owners = picture.owners
    if owners is not None:
        owners = cv2.warpAffine(owners, warp, (side, side), flags=cv2.INTER_NEAREST)
    return picture._replace(image=image, boxes=boxes, owners=owners)


def _random_corner(picture: Picture, extent: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The crop stays inside the image where it can, so that the image's edge looks as it will to the detector."""
    size = np.array(picture.image.shape[1::-1])
    objects = np.flatnonzero(picture.classes != IGNORED)
    centre = random.uniform(0, size)
    if len(objects) and random.random() < NEAR_AN_OBJECT:
        class_ = random.choice(np.unique(picture.classes[objects]))  # a rare class is seen as often as a common one
        box = picture.boxes[random.choice(np.flatnonzero(picture.classes == class_))]
        leeway = np.maximum(extent - box_sizes(box), extent / 3) / 2
        centre = box_centres(box) + random.uniform(-leeway, leeway)
    room = size - extent
    return np.where(room > 0, (centre - extent / 2).clip(0, np.abs(room)), room * random.random(2))
