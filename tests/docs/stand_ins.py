"""What the manual's reader has: footage, labels and a detector. Each is made from a short generated scene."""

import re
import shutil
from importlib.util import find_spec

import numpy as np
import pytest

from mots import Detections, Masks
from mots.io.images import list_images, read_image
from mots.io.video import write_video
from tests.training.detector.shapes import yolo_folder


class OneBox:
    def __init__(self, **settings):
        pass

    def detect(self, images):
        return [Detections([[300, 150, 350, 290]], [0.9]) for _ in images]


class FilledBoxes:
    def __init__(self, **settings):
        pass

    def segment(self, image, detections):
        masks = Masks.from_boxes(detections.boxes, image.shape[:2])
        return Detections(detections.boxes, detections.scores, detections.classes, masks)


class SameLooks:
    def __init__(self, **settings):
        pass

    def describe(self, frame, detections):
        return np.ones((len(detections), 4), np.float32)


def stand_in_for(target):
    """For a network that would have to be downloaded."""
    if target.startswith("mots.models.detectors."):
        return OneBox
    if target.startswith(("mots.models.embedders.timm_model.", "mots.models.embedders.transformers_model.")):
        return SameLooks
    return FilledBoxes if target.startswith("mots.models.segmenter.sam.") else None


class ReadersFiles:
    def __init__(self, box_scene, folder):
        self.scene = box_scene
        self.film = folder / "film.mp4"
        with write_video(self.film, 25) as writer:
            for index, path in enumerate(list_images(box_scene / "img1")):
                writer.write(read_image(path), index / 25)

    def provide(self, example, folder):
        """Makes the files that the example names."""
        makers = {
            r"\w+\.mp4": self.video,
            r"match": self.labelled_clip,
            r"matches": self.labelled_clips,
            r"labels": yolo_folder,
            r"your-tanks": self.tanks,
            r"your-detections\.csv": self.detections,
            r"your-tracks\.txt": self.tracks,
            r"corners\.txt": self.corners,
            r"your_model\.pt": self.yolo_model,
            r"bees\.pt": self.unread_weights,
        }
        for pattern, make in makers.items():
            for name in re.findall(rf"(?<=[=\"]){pattern}(?![\w.-])", example):
                if not (folder / name).exists():
                    make(folder / name)

    def video(self, path):
        shutil.copy(self.film, path)

    def labelled_clip(self, folder):
        shutil.copytree(self.scene / "gt", folder / "gt")
        (folder / "gt/labels.txt").write_text("person\n")
        self.video(folder / f"{folder.name}.mp4")

    def labelled_clips(self, folder):
        for name in ("first", "second"):
            shutil.copytree(self.scene, folder / name)

    def tanks(self, folder):
        """In the layout of the guide to adding a data set, whose frames and classes count from 0."""
        for name in ("videos", "labels", "found"):
            (folder / name).mkdir(parents=True)
        self.video(folder / "videos/reef.mp4")
        truth = self._rows("gt/gt.txt")
        truth[:, 0] -= 1
        truth[:, 7] = truth[:, 1] % 2
        np.savetxt(folder / "labels/reef.csv", truth, "%g", ",")
        shutil.copy(folder / "labels/reef.csv", folder / "found/reef.csv")

    def detections(self, path):
        shutil.copy(self.scene / "det/det.txt", path)

    def tracks(self, path):
        np.savetxt(path, self._rows("gt/gt.txt")[:, :7], "%g", ",")

    def corners(self, path):
        found = self._rows("det/det.txt")
        found[:, 4:6] += found[:, 2:4]
        np.savetxt(path, found[:, [0, 2, 3, 4, 5, 6]], "%g", ",")

    def yolo_model(self, path):
        if find_spec("ultralytics") is None:
            pytest.skip("ultralytics is optional and not installed")
        from mots.models.detectors.ultralytics_model import ENVIRONMENT, import_ultralytics
        from tests.models.test_ultralytics import saved

        with pytest.MonkeyPatch.context() as patch:
            for name, value in (ENVIRONMENT | {"YOLO_CONFIG_DIR": str(path.parent)}).items():
                patch.setenv(name, value)
            shutil.move(saved(import_ultralytics(), "detect", path.parent), path)

    def unread_weights(self, path):
        path.write_bytes(b"OneBox takes the place of this model")

    def _rows(self, name):
        return np.loadtxt(self.scene / name, delimiter=",")
