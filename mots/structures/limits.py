"""Sizes far above real use. Past them input is refused before memory is spent on it."""

MAX_IMAGE_SIDE = 16_384
MAX_DETECTIONS_PER_FRAME = 20_000
MAX_FRAME_NUMBER = 100_000_000
MAX_RLE_LENGTH = 4_000_000
MAX_COORDINATE = 1e7
MAX_CLASS = 100_000
