"""Writes a scene as an ordinary sequence folder, so that nothing else treats it specially."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import cv2
import numpy as np

from mots.datasets.demo.scene import FPS, HEIGHT, WIDTH, Scene, Shot
from mots.errors import file_error
from mots.files import cache_folder
from mots.io.writing import settled, write_detections, write_tracks
from mots.structures import Tracks

VERSION = 1  # raise it when the scene changes


def demo_folder(seed: int = 0, length: int = 150, masks: bool = True) -> Path:
    """The scene in the cache, as a MOTS sequence or, without `masks`, as a MOT one."""
    folder = cache_folder() / f"scenes-v{VERSION}" / f"{seed}-{length}-{'masks' if masks else 'boxes'}" / "demo"
    if not folder.exists():
        try:
            folder.parent.mkdir(parents=True, exist_ok=True)
            unfinished = Path(tempfile.mkdtemp(dir=folder.parent, prefix="."))
        except OSError as error:
            cause = f"the demo cannot be stored ({error.strerror}). MOTS_CACHE chooses another folder."
            raise file_error(cache_folder(), cause) from None
        write_scene(Scene(seed, length), unfinished, masks)
        with suppress(OSError):  # another process was quicker
            unfinished.rename(folder)
        shutil.rmtree(unfinished, ignore_errors=True)
    return folder


def write_scene(scene: Scene, folder: Path, masks: bool) -> None:
    for name in ("img1", "gt", "det"):
        (folder / name).mkdir(parents=True)
    info = f"name=demo\nimDir=img1\nframeRate={FPS}\nseqLength={scene.length}\nimWidth={WIDTH}\nimHeight={HEIGHT}"
    (folder / "seqinfo.ini").write_text(f"[Sequence]\n{info}\nimExt=.jpg\n")
    with (folder / "gt/gt.txt").open("w") as truth, (folder / "det/det.txt").open("w") as found:
        for index in range(scene.length):
            shot = scene.shot(index)
            number = index + 1
            cv2.imencode(".jpg", shot.image[..., ::-1])[1].tofile(folder / f"img1/{number:06d}.jpg")
            detections = scene.detections(index, shot)
            if masks:
                zeros = np.zeros(len(shot.ids), int)
                write_tracks(truth, number, settled(Tracks(shot.ids, shot.boxes, zeros, zeros, zeros, shot.masks)))
            else:
                detections.masks = None
                truth.write(_box_truth(number, shot))
            write_detections(found, number, detections)


def _box_truth(number: int, shot: Shot) -> str:
    return "".join(
        f"{number},{track_id},{left:g},{top:g},{right - left:g},{bottom - top:g},1,1,{visibility:.3f}\n"
        for track_id, (left, top, right, bottom), visibility in zip(shot.ids, shot.boxes, shot.visibility)
    )
