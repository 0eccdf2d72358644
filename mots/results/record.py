"""records/<sequence>.rec: all that a run knows of a sequence's frames and tracks, which benchmark rows cannot hold.

The file is a version line, a line of JSON, and blocks. A block is its counts, a checksum, an array of frames, an array
of rows, and the rows' masks as COCO's strings, one a line. An empty block ends the file. Blocks are only appended, so a
live run's file can be read at any time, and after a kill.
"""

import json
import struct
import zlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from mots.errors import file_error
from mots.structures import Frame, Masks, Tracks, TrackTable
from mots.structures.classes import Classes

VERSION = 1
MAGIC = b"mots record "
BLOCK_FRAMES = 512
LONGEST_HEADER = 1 << 24
FRAME = np.dtype([("index", "<i8"), ("time", "<f8"), ("clock", "<f8"), ("warp", "<f8", (2, 3))])
"""`clock` is in seconds since 1970. It and `warp` are NaN where they are not known."""
ROW = np.dtype(
    [
        ("frame", "<i8"),
        ("id", "<i8"),
        ("class", "<i4"),
        ("detection", "<i4"),
        ("box", "<f8", 4),
        ("score", "<f8"),
        ("velocity", "<f4", 2),
        ("mask_quality", "<f4"),
    ]
)
_COUNTS = struct.Struct("<IIQII")  # frames, rows, bytes of masks, the masks' height and width
_CHECKSUM = struct.Struct("<I")
_NO_WARP = np.full((2, 3), np.nan)


@dataclass(frozen=True)
class Header:
    fps: float
    first_frame: int
    image_size: list[int] | None
    classes: list[str]
    mode: str
    is_live: bool = False
    origin: dict[str, Any] = field(default_factory=dict)
    """The keys that open the source again."""
    has_given_warps: bool = False


class Record(NamedTuple):
    header: Header
    frames: np.ndarray
    tracks: TrackTable


class RecordWriter:
    def __init__(self, file: BinaryIO, header: Header) -> None:
        self._file = file
        self._frames: list[tuple[int, float, float, np.ndarray]] = []
        self._shown: list[tuple[int, Tracks]] = []
        file.write(MAGIC + f"{VERSION}\n{json.dumps(asdict(header))}\n".encode())
        file.flush()

    def write(self, frame: Frame, tracks: Tracks, clock: float = np.nan) -> None:
        warp = _NO_WARP if frame.camera_motion is None else frame.camera_motion
        self._frames.append((frame.index, frame.timestamp, clock, warp))
        if len(tracks):
            self._shown.append((frame.index, tracks))
        if len(self._frames) == BLOCK_FRAMES:
            self.flush()

    def flush(self) -> None:
        if self._frames:
            self._write_block()

    def finish(self) -> None:
        self.flush()
        self._write_block()

    def _write_block(self) -> None:
        rows = _rows_of(self._shown)
        size = next((tracks.masks.size for _, tracks in self._shown if tracks.masks is not None), None)
        masks = b"" if size is None else _mask_lines(self._shown, size)
        counts = _COUNTS.pack(len(self._frames), len(rows), len(masks), *(size or (0, 0)))
        content = np.array(self._frames, FRAME).tobytes() + rows.tobytes() + masks
        self._file.write(counts + _CHECKSUM.pack(zlib.crc32(content, zlib.crc32(counts))) + content)
        self._file.flush()
        self._frames = []
        self._shown = []


def _rows_of(shown: list[tuple[int, Tracks]]) -> np.ndarray:
    parts = [tracks for _, tracks in shown]
    rows = np.zeros(sum(map(len, parts)), ROW)
    if not parts:
        return rows
    rows["frame"] = np.repeat([index for index, _ in shown], list(map(len, parts)))
    rows["id"] = np.concatenate([tracks.ids for tracks in parts])
    rows["class"] = np.concatenate([tracks.classes for tracks in parts])
    rows["detection"] = np.concatenate([tracks.detection_index for tracks in parts])
    rows["box"] = np.concatenate([tracks.boxes for tracks in parts]).round(2)
    rows["score"] = np.concatenate([tracks.scores for tracks in parts])
    rows["velocity"] = np.concatenate([_or_unknown(tracks.velocities, len(tracks), 2) for tracks in parts])
    rows["mask_quality"] = np.nan
    if any("mask_quality" in tracks.extras for tracks in parts):
        qualities = [_or_unknown(tracks.extras.get("mask_quality"), len(tracks)) for tracks in parts]
        rows["mask_quality"] = np.concatenate(qualities)
    return rows


def _or_unknown(values: np.ndarray | None, *shape: int) -> np.ndarray:
    return np.full(shape, np.nan) if values is None else values


def _mask_lines(shown: list[tuple[int, Tracks]], size: tuple[int, int]) -> bytes:
    masks = [Masks.empty(len(tracks), size) if tracks.masks is None else tracks.masks for _, tracks in shown]
    return "\n".join(line for part in masks for line in part.to_rle()).encode()


class _Block(NamedTuple):
    frames: np.ndarray
    rows: np.ndarray
    masks: Masks | None


def read_record(paths: list[Path]) -> Record:
    """`paths` are the files of one sequence in order. Only a live run has more than one."""
    blocks = [_Block(np.zeros(0, FRAME), np.zeros(0, ROW), None)]
    for path in paths:
        with path.open("rb") as file:
            header = _read_header(path, file)
            blocks += _read_blocks(path, file, header.is_live)
    frames = np.frombuffer(bytearray().join(block.frames.data for block in blocks), FRAME)
    rows = np.frombuffer(b"".join(block.rows.data for block in blocks), ROW)
    size = next((block.masks.size for block in blocks if block.masks is not None), None)
    masks = None
    if size is not None:
        masks = Masks.concatenate([block.masks or Masks.empty(len(block.rows), size) for block in blocks])
    return Record(header, frames, _as_table(rows, masks, Classes(header.classes)))


def _as_table(rows: np.ndarray, masks: Masks | None, names: Classes) -> TrackTable:
    velocities = rows["velocity"].astype(float).round(2)
    attributes = {
        "score": rows["score"].copy(),
        "detected": rows["detection"] >= 0,
        "detection": rows["detection"].astype(np.int64),
        "vx": velocities[:, 0],
        "vy": velocities[:, 1],
    }
    if not np.isnan(rows["mask_quality"]).all():
        attributes["mask_quality"] = rows["mask_quality"].astype(float)
    frames, ids, classes = (rows[name].astype(np.int64) for name in ("frame", "id", "class"))
    return TrackTable(frames, ids, rows["box"].copy(), classes, masks, attributes=attributes, names=names)


def _read_header(path: Path, file: BinaryIO) -> Header:
    line = file.readline(len(MAGIC) + 20)
    version = line.removeprefix(MAGIC).strip()
    if not line.startswith(MAGIC) or not version.isdigit():
        raise file_error(path, "is no record of a run, or is damaged; track the sequence again")
    if int(version) != VERSION:
        raise file_error(path, f"has version {int(version)}, and this release reads {VERSION}")
    import msgspec

    try:
        return msgspec.json.decode(file.readline(LONGEST_HEADER), type=Header)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        raise file_error(path, "its header is damaged; track the sequence again") from None


def _read_blocks(path: Path, file: BinaryIO, is_live: bool) -> Iterator[_Block]:
    """A live run's last block may be half written, or lost with the power."""
    data = memoryview(file.read())
    place = 0
    while place + _COUNTS.size + _CHECKSUM.size <= len(data):
        frames, rows, mask_bytes, height, width = _COUNTS.unpack_from(data, place)
        (checksum,) = _CHECKSUM.unpack_from(data, place + _COUNTS.size)
        start = place + _COUNTS.size + _CHECKSUM.size
        first_row = start + frames * FRAME.itemsize
        first_mask = first_row + rows * ROW.itemsize
        stop = first_mask + mask_bytes
        if stop > len(data):
            break
        if checksum != zlib.crc32(data[start:stop], zlib.crc32(data[place : place + _COUNTS.size])):
            if is_live and not any(data[stop:]):
                break
            raise file_error(path, "is damaged; track the sequence again")
        if not frames:
            return
        masks = Masks.from_rle(bytes(data[first_mask:stop]).split(b"\n"), (height, width)) if height else None
        yield _Block(np.frombuffer(data[start:first_row], FRAME), np.frombuffer(data[first_row:first_mask], ROW), masks)
        place = stop
    if not is_live:
        raise file_error(path, "breaks off before its end; track the sequence again")
