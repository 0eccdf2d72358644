"""Sizes far above real use. Past them input is refused before memory is spent on it."""

MAX_IMAGE_SIDE = 16_384
MAX_DETECTIONS_PER_FRAME = 20_000
MAX_FRAME_NUMBER = 100_000_000
MAX_RLE_LENGTH = 4_000_000
MAX_COORDINATE = 1e7
MAX_CLASS = 100_000
MAX_DOCUMENT_BYTES = 1 << 30
"""Of a JSON or XML file, which is held in memory whole."""
MAX_XML_DEPTH = 64
MAX_LISTED_ROWS = 20_000_000
"""Of what a small file can stand for: rows between key frames, or the rows of a compressed table."""
MAX_ZIP_MEMBERS = 1_000_000
MAX_ZIP_SWELLING = 100
SMALL_ZIP_BYTES = 64 << 20
"""An archive that unpacks to less may swell by any factor."""
