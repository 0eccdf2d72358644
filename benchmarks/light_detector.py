"""The tables of the light detector. Each is trained on a clip's first half, and scored on the second.

python -m benchmarks.light_detector FOLDER accuracy [ROW ...]    HOTA beside DETR's
python -m benchmarks.light_detector FOLDER masks [ROW ...]       masks beside those of the teachers
python -m benchmarks.light_detector FOLDER skipping [ROW ...]    what detect_every=3 costs
python -m benchmarks.light_detector FOLDER speed                 a 1080p file to tracks, and the network alone

FOLDER keeps DETR's detections, the weights and the runs, so a second call does only what is missing. Delete its `runs`
to score the same weights again. DETR runs once on each clip, and its file then stands in for `teacher=detr`.
"""

import json
import shutil
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import data_folder, markdown
from benchmarks.light_detector_speed import speed
from mots.cli.main import run_command
from mots.datasets.sources import find_sequences
from mots.files import write_text
from mots.models.detectors.light.detector import LightDetector
from mots.ops.assignment import match
from mots.ops.overlap import box_iou
from mots.targets import build, group_config

LABELLED_EVERY = 10
FRAMES_FOR_SAM = 3  # of the second half
SOCCER = "SoccerNet/train/SNMOT-060"
STREET = "MOT17/train/MOT17-09-SDP"
DEER = "AnimalTrack/val/deer_7"


class Row(NamedTuple):
    clip: str
    has_labels: bool
    detr_classes: list[str] | None
    """None takes any of its classes for the object."""
    mask_teacher: str | None = None
    detr_clip: str | None = None
    """Another clip with the same footage."""


BOX_ROWS = {
    "soccer": Row(SOCCER, True, ["pedestrian"]),
    "chicks": Row("AnimalTrack/val/chicken_1", True, None),
    "deer": Row(DEER, True, None),
    "soccer-taught": Row(SOCCER, False, ["pedestrian"]),
    "street-taught": Row(STREET, False, ["pedestrian"]),
}
MASK_ROWS = {
    "street-masks": Row("MOTS20/train/MOTS20-09", False, ["pedestrian"], "learned", STREET),
    "deer-masks": Row(DEER, True, None, "sam"),
}
ROWS = BOX_ROWS | MASK_ROWS
SHARED_MODELS = {"deer": "deer-masks", "street-taught": "street-masks"}
"""These rows score the boxes of a model that also learned masks, from the same boxes."""


def run(command: str, output: Path, *keys: str) -> None:
    with redirect_stdout(sys.stderr):
        run_command(command, [*keys, f"output={output}"])


def detr_detections(folder: Path, row: Row) -> Path:
    """On every frame, with DETR's default threshold, and all of one class."""
    clip = data_folder() / (row.detr_clip or row.clip)
    path = folder / "detr" / f"{clip.name}.txt"
    if not path.exists():
        detr = build(
            "detector", group_config("detector", "detr"), classes=row.detr_classes, device="auto", precision="auto"
        )
        sequence = find_sequences(str(clip))[clip.name]()
        lines = []
        for frame in sequence.read(sequence.frames("all"), pixels=True):
            (found,) = detr.detect([frame.image])
            for (left, top, right, bottom), score in zip(found.boxes, found.scores):
                lines.append(
                    f"{frame.index + 1},-1,{left:.2f},{top:.2f},{right - left:.2f},{bottom - top:.2f},{score:.4f}\n"
                )
        write_text(path, "".join(lines))
    return path


def thinly_labelled(folder: Path, clip: Path) -> Path:
    """The clip with the truth of every tenth frame only."""
    copy = folder / "labels" / clip.name
    lines = (clip / "gt/gt.txt").read_text().splitlines(keepends=True)
    write_text(copy / "gt/gt.txt", "".join(line for line in lines if int(line.split(",")[0]) % LABELLED_EVERY == 1))
    shutil.copy(clip / "seqinfo.ini", copy)
    if not (copy / "img1").exists():
        (copy / "img1").symlink_to(clip / "img1")
    return copy


def trained(folder: Path, name: str) -> Path:
    name = SHARED_MODELS.get(name, name)
    row = ROWS[name]
    clip = data_folder() / row.clip
    output = folder / "models" / name
    if not (output / "metrics.json").exists():
        keys = [f"teacher_masks={row.mask_teacher}"] if row.mask_teacher else []
        if row.has_labels:
            keys += [f"data.root={thinly_labelled(folder, clip)}"]
        else:
            keys += [f"data.root={clip}", f"data.detections={detr_detections(folder, row)}"]
        run(
            "train",
            output,
            "stage=detector",
            "data.split=first_half",
            "logger=csv",
            "trainer.enable_progress_bar=false",
            *keys,
        )
    return output / "weights.safetensors"


def tracked(folder: Path, name: str, variant: str, *keys: str) -> dict[str, float]:
    output = folder / "runs" / f"{name}-{variant}"
    if not (output / "metrics.json").exists():
        run("infer", output, f"source={data_folder() / ROWS[name].clip}", "split=second_half", "report=false", *keys)
    (scores,) = json.loads((output / "metrics.json").read_text())["combined"].values()
    return scores


def by_light(folder: Path, name: str, step: int = 1) -> dict[str, float]:
    keys = ["detector=light", f"detector.weights={trained(folder, name)}", f"detect_every={step}"]
    keys += ["detector.masks=false"] if name in SHARED_MODELS else []
    return tracked(folder, name, f"light-{step}", *keys)


def by_teachers(folder: Path, name: str) -> dict[str, float]:
    row = ROWS[name]
    keys = [f"detections={detr_detections(folder, row)}", f"segmenter={row.mask_teacher or 'none'}"]
    return tracked(folder, name, "detr", *keys)


def accuracy(folder: Path, names: list[str]) -> str:
    rows = []
    for name in names or BOX_ROWS:
        both = by_light(folder, name), by_teachers(folder, name)
        rows.append([name, *(f"{scores[measure]:.1f}" for measure in ("HOTA", "IDF1") for scores in both)])
    return markdown(["row", "HOTA", "DETR's HOTA", "IDF1", "DETR's IDF1"], rows)


def masks(folder: Path, names: list[str]) -> str:
    rows = []
    for name in names or MASK_ROWS:
        if ROWS[name].mask_teacher == "sam":
            ious = ious_with_sam(folder, name)
            rows.append([name, f"mean IoU of the {np.count_nonzero(ious)} found", f"{ious[ious > 0].mean():.3f}", ""])
            rows.append([name, f"of all {len(ious)}, a miss as 0", f"{ious.mean():.3f}", ""])
        else:
            both = by_light(folder, name), by_teachers(folder, name)
            rows.append([name, "mask HOTA", *(f"{scores['HOTA']:.1f}" for scores in both)])
    return markdown(["row", "measure", "light", "the teachers"], rows)


def ious_with_sam(folder: Path, name: str) -> np.ndarray:
    """SAM draws in the true boxes of a few frames. Each is compared with the mask of the detection on that box."""
    from mots.training.detector.crops import read_example
    from mots.training.detector.mask_teacher import MaskTeacher
    from mots.training.detector.sources import Source, find_labelled

    detector = LightDetector(str(trained(folder, name)))
    (part,) = find_labelled(Source(str(data_folder() / ROWS[name].clip), None, None, None, "second_half", 0.0), None)
    sam = MaskTeacher(group_config("segmenter", "sam") | {"precision": "auto"}, part.classes, part.classes)
    ious = []
    for example in (example for example in sam.draw_in(part.examples, FRAMES_FOR_SAM) if example.has_masks):
        drawn = example.objects[example.objects.masks.areas > 0]
        (found,) = detector.detect([read_example(example)])
        overlaps = box_iou(drawn.boxes, found.boxes)
        rows, columns = match(overlaps * (overlaps >= 0.5))
        ious += [*drawn.masks.iou(found.masks)[rows, columns], *[0.0] * (len(drawn) - len(rows))]
    return np.array(ious)


def skipping(folder: Path, names: list[str]) -> str:
    scores = {name: [by_light(folder, name, step)["HOTA"] for step in (1, 3)] for name in names or BOX_ROWS}
    scores["mean"] = np.mean(list(scores.values()), axis=0).tolist()
    rows = [[name, f"{every:.1f}", f"{third:.1f}", f"{third - every:+.1f}"] for name, (every, third) in scores.items()]
    return markdown(["row", "HOTA", "with `detect_every=3`", "change"], rows)


def speeds(folder: Path, _: list[str]) -> str:
    return speed(
        folder,
        data_folder() / SOCCER,
        trained(folder, "soccer"),
        data_folder() / STREET,
        trained(folder, "street-masks"),
    )


if __name__ == "__main__":
    tables = {"accuracy": accuracy, "masks": masks, "skipping": skipping, "speed": speeds}
    if len(sys.argv) < 3 or sys.argv[2] not in tables or not set(sys.argv[3:]) <= ROWS.keys():
        sys.exit(f"{__doc__}\nThe rows are {', '.join(ROWS)}.")
    print(tables[sys.argv[2]](Path(sys.argv[1]).resolve(), sys.argv[3:]))
