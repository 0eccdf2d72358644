"""Made stored/: what a user of release c1c9571 has on disk. It runs on that release's code alone.

cd CHECKOUT_OF_c1c9571 && PYTHONPATH=. python THIS_FILE
"""

import json
import lzma
import os
import shutil
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from unittest.mock import patch

import cv2
import numpy as np
import torch
from mots.data.detection_files import write_detections

from mots import Detections
from mots.cli.main import run_command
from mots.models.reid import ReidArchitecture, ReidNetwork
from mots.models.weights import Weights, write_weights
from mots.pipeline.cache import read_entry
from mots.training.checkpoints import SaveEachEpoch

STORED = Path(__file__).absolute().parent / "stored"
SIZE = (96, 160)
LENGTH = 12
CLASSES = [0, 2, 9, 79]
TRAINING = "logger=csv trainer.epochs=2 trainer.precision=32-true weights=start.safetensors"
POOLED = "data.samples=8 data.validation_samples=8 data.batch_size=8"
COMMANDS = {
    "boxes": "infer source=data/boxes tracker=sorts export_detections=true",
    "masks": "infer source=data/masks tracker=sorts export_detections=true",
    "embedded": "infer source=data/masks tracker=mat tracker.reid_gate=0.0 tracker.weights=start.safetensors",
    "segmented": "infer source=data/masks tracker=sorts segmenter=learned",
    "tuning": "tune source=data/boxes logger=none executor=serial search.trials=4 search.refinements=0",
    "tuned": "infer --config-dir tuning source=data/boxes tracker=tuned",
    "nearest": "infer --config-dir plugin source=data/boxes tracker=nearest",
    "reid": f"train {TRAINING} model.backbone=test_resnet model.height=48 model.width=24 model.parts=[[-1,1]] "
    "model.frozen=[backbone]",
    "segmenter": f"train stage=segmenter {TRAINING} {POOLED} model.channels=4",
    "heatmap": f"train stage=heatmap {TRAINING} {POOLED} model.correlation_channels=2",
    "siamese": f"train stage=siamese {TRAINING} {POOLED} model.channels=2",
    "samot": f"train stage=samot {TRAINING} {POOLED} model.correlation_channels=2",
}


def write_sequence(folder, speed, with_masks):
    """Four objects of four classes move to the right. The truth's person jumps once, which makes a switch."""
    for name in ("gt", "det", *["img1"] * with_masks):
        (folder / name).mkdir(parents=True)
    info = f"[Sequence]\nframeRate=10\nseqLength={LENGTH}\nimWidth={SIZE[1]}\nimHeight={SIZE[0]}\n"
    (folder / "seqinfo.ini").write_text(info)
    with (folder / "det/det.txt").open("w") as found, (folder / "gt/gt.txt").open("w") as truth:
        for number in range(1, LENGTH + 1):
            lefts = speed * number + np.array([60 * (number > 6), 20, 40, 60])
            boxes = np.column_stack([lefts, 24 * np.arange(4), lefts + 16, 24 * np.arange(4) + 20])
            masks = np.zeros((4, *SIZE), bool)
            for mask, (left, top, right, bottom) in zip(masks, boxes):
                mask[top:bottom, left:right] = True
            detections = Detections(boxes, [0.99, 0.98, 0.97, 0.96], CLASSES, masks if with_masks else None)
            write_detections(found, number, detections)
            if with_masks:
                truth.write(f"{number} 2001 2 {SIZE[0]} {SIZE[1]} {detections.masks.to_rle()[0]}\n")
                image = np.tensordot(masks, [[250, 40, 40], [40, 250, 40], [40, 40, 250], [250, 250, 40]], (0, 0))
                cv2.imwrite(str(folder / f"img1/{number:06d}.png"), image.astype(np.uint8))
            else:
                truth.write(f"{number},1,{lefts[0]},0,16,20,1,1,1\n")


def write_start_weights():
    """The backbone repeats 251 random numbers, so that the files that hold it compress to a few kB."""
    torch.manual_seed(0)
    architecture = ReidArchitecture("test_resnet", 48, 24, 2, [[-1, 1]])
    tensors = ReidNetwork(architecture).state_dict()
    pattern = torch.randn(251).sign() / 16
    for name, tensor in tensors.items():
        if tensor.ndim == 4:
            tensors[name] = pattern[torch.arange(tensor.numel()) % 251].reshape(tensor.shape)
    write_weights(
        Weights(Path("start.safetensors"), "reid", asdict(architecture), {"revival_similarity": 0.5}, tensors)
    )


def write_plugin():
    """The example of the release's manual."""
    manual = (Path(sys.modules["mots"].__file__).parents[1] / "docs/architecture.md").read_text()
    Path("plugin/tracker").mkdir(parents=True)
    Path("plugin/nearest.py").write_text(manual.partition("# nearest.py\n")[2].partition("```")[0])
    Path("plugin/tracker/nearest.yaml").write_text("name: nearest:Nearest\nreach: 20.0\n")
    sys.path.append(str(STORED / "plugin"))


def run(name, output):
    command, *arguments = COMMANDS[name].split()
    run_command(command, [*arguments, f"output={output}"])


def train_one_epoch_of_two(name):
    """Leaves the folder of a run that was killed, and beside it the weights that the whole run gives."""
    save = SaveEachEpoch.on_train_epoch_end

    def save_and_stop(*arguments):
        save(*arguments)
        raise InterruptedError

    with patch.object(SaveEachEpoch, "on_train_epoch_end", save_and_stop), suppress(InterruptedError):
        run(name, name)
    shutil.copytree(name, "whole")
    run(name, "whole")
    shutil.move("whole/weights.safetensors", f"{name}.safetensors")
    shutil.rmtree("whole")


def main():
    shutil.rmtree(STORED, ignore_errors=True)
    STORED.mkdir()
    os.chdir(STORED)
    os.environ["MOTS_CACHE"] = "cache"
    sys.dont_write_bytecode = True
    write_sequence(Path("data/boxes/slow"), 1, with_masks=False)
    write_sequence(Path("data/boxes/fast"), 3, with_masks=False)
    write_sequence(Path("data/masks/clip"), 2, with_masks=True)
    write_start_weights()
    write_plugin()
    for name, command in COMMANDS.items():
        if command.startswith("train"):
            train_one_epoch_of_two(name)
        else:
            run(name, name)
    too_large = [f"{stage}/checkpoints" for stage in ("heatmap", "siamese", "samot")]
    for unneeded in ["segmented", *too_large, *Path().glob("cache/scenes-*")]:
        shutil.rmtree(unneeded)
    sums = {
        entry.name: [{name: float(array.sum()) for name, array in frame.items()} for frame in read_entry(entry)]
        for entry in Path("cache/v1").iterdir()
    }
    Path("cache_sums.json").write_text(json.dumps(sums))
    Path("commands.json").write_text(json.dumps(COMMANDS, indent=1))
    for config in Path().glob("*/config.yaml"):
        config.write_text(config.read_text().replace(f"{STORED}/", ""))
    for page in Path().glob("*/report.html"):
        page.unlink()
    for path in [*Path().rglob("*.safetensors"), *Path().rglob("*.ckpt"), *Path().rglob("*.cache")]:
        path.with_name(f"{path.name}.xz").write_bytes(lzma.compress(path.read_bytes()))
        path.unlink()


if __name__ == "__main__":
    main()
