"""Chooses the network's input size and stride from the sizes of the labelled objects."""

import logging

import numpy as np

from mots.models.detectors.light.architecture import COARSEST_STRIDE
from mots.ops.overlap import box_sizes
from mots.training.detector.examples import Example

log = logging.getLogger(__name__)
# An object's size is the root of its box's area, in input pixels.
COMFORTABLE_SIZE = 56  # for the median object; larger ones gain nothing, and cost time
SMALL_SIZE = 22  # for the tenth percentile
LEAST_SIZE = 10  # for the median object, even if the input must then be larger than usual
FINE_STRIDE_BELOW = 16
TOO_SMALL = 4
LARGEST_ENLARGEMENT = 2
SHORTEST_LONG_SIDE = 128


def object_sizes(examples: list[Example]) -> np.ndarray:
    """As shares of their images' long sides."""
    return np.concatenate([np.sqrt(box_sizes(one.objects.boxes).prod(axis=1)) / max(one.size) for one in examples])


def choose_long_side(examples: list[Example], usual_limit: int) -> int:
    """As small as the objects allow, and above `usual_limit` only for tiny ones."""
    small, median = np.maximum(np.percentile(object_sizes(examples), [10, 50]), 1e-6)
    native = float(np.median([max(example.size) for example in examples]))
    comfortable = min(max(COMFORTABLE_SIZE / median, SMALL_SIZE / small), usual_limit, native)
    needed = min(LEAST_SIZE / median, LARGEST_ENLARGEMENT * native)
    return round(max(comfortable, needed, SHORTEST_LONG_SIDE) / COARSEST_STRIDE) * COARSEST_STRIDE


def choose_stride(examples: list[Example], long_side: int) -> int:
    """A cell finds one object, so small ones that touch need small cells."""
    return 4 if np.median(object_sizes(examples)) * long_side < FINE_STRIDE_BELOW else 8


def warn_of_tiny_classes(examples: list[Example], classes: list[str], long_side: int) -> None:
    sizes = object_sizes(examples) * long_side
    labels = np.concatenate([example.objects.classes for example in examples])
    for label in np.unique(labels):
        if (size := np.median(sizes[labels == label])) < TOO_SMALL:
            message = "A %s is about %.1f pixels wide to the network. Raise model.long_side from %d to find it."
            log.warning(message, classes[label], size, long_side)
