"""A copy of a sequence with mask truth at another resolution, as an ordinary sequence folder."""

import shutil
from pathlib import Path

import cv2
import numpy as np

from mots.datasets.sequence import Sequence
from mots.errors import InputError
from mots.files import digest, write_text
from mots.io.class_numbers import mask_number
from mots.structures import Masks, TrackTable
from mots.structures.masks import Size

JPEG_QUALITY = 95


def write_resized(sequence: Sequence, size: Size, folder: Path) -> None:
    """A finished copy of the same files is left as it is."""
    truth = sequence.read_ground_truth()
    if sequence.footage is None or sequence.ground_truth is None or truth.masks is None:
        raise InputError(f"{sequence.name} needs both frames and mask ground truth to be resized.")
    truth_files = sorted(sequence.ground_truth.glob("*.png")) or [sequence.ground_truth]
    origin = "\n".join([str(size), str(sequence.footage.fingerprint()), *map(digest, truth_files)])
    record = folder / "origin"
    if record.exists() and record.read_text() == origin:
        return
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "img1").mkdir(parents=True)
    height, width = size
    frames = sequence.frames("all")
    rows = []
    for frame in sequence.read(frames, pixels=True):
        assert frame.image is not None
        image = cv2.resize(frame.image[..., ::-1], (width, height), interpolation=cv2.INTER_AREA)
        encoded = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])[1]
        encoded.tofile(folder / "img1" / f"{frame.index + 1:06d}.jpg")
        rows += _resized_rows(sequence, truth.at(frame.index), size)
    write_text(folder / "gt" / "gt.txt", "".join(rows))
    info = f"frameRate={sequence.fps:g}\nseqLength={len(frames)}\nimWidth={width}\nimHeight={height}"
    write_text(folder / "seqinfo.ini", f"[Sequence]\nname={sequence.name}\nimDir=img1\n{info}\nimExt=.jpg\n")
    write_text(record, origin)


def _resized_rows(sequence: Sequence, truth: TrackTable, size: Size) -> list[str]:
    """By nearest neighbour, so that masks stay disjoint. One that vanishes has no row."""
    assert truth.masks is not None
    ys, xs = (((np.arange(new) + 0.5) * old / new).astype(int) for old, new in zip(truth.masks.size, size))
    rows = []
    for row, (frame, track_id, class_) in enumerate(zip(truth.frames, truth.ids, truth.classes.tolist())):
        mask = Masks.from_dense(truth.masks[[row]].to_dense()[:, ys][:, :, xs])
        if mask.areas[0]:
            number = mask_number(class_, sequence.numbering)
            rows.append(f"{frame + 1} {track_id} {number} {size[0]} {size[1]} {mask.to_rle()[0]}\n")
    return rows
