import json
import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest

from mots import InputError
from mots.cli.main import run_command
from mots.models.detectors.light.detector import LightDetector
from mots.models.detectors.light.onnx_file import OnnxEngine
from mots.ops.overlap import box_iou
from mots.targets import build
from mots.training.batches import Step
from tests.cli.composing import composed
from tests.training.detector.shapes import TINY, UNTRAINED, picture, sequence_folder, true_masks, yolo_folder
from tests.training.tiny import coco_folder, validation, wandb_history

BY_COLOUR = "tests.training.detector.shapes:ByColour"
LEARNING = [*TINY, "trainer.epochs=1", "data.steps_per_epoch=150", "optimiser.learning_rate=1e-2"]


def data_of(root, **changes):
    config = composed("train", "stage=detector", f"data.root={root}")["data"]
    return build("data", config | {"teacher": None, "teacher_masks": None} | changes, seed=0)


@pytest.fixture(scope="module")
def taught(tmp_path_factory):
    """From bare footage, with masks."""
    folder = tmp_path_factory.mktemp("taught")
    keys = [f"data.root={sequence_folder(folder / 'bare')}", f"teacher={BY_COLOUR}", f"teacher_masks={BY_COLOUR}"]
    run_command("train", [*LEARNING, *keys, f"output={folder / 'run'}"])
    return folder / "run"


@pytest.mark.slow
def test_it_learns_boxes_and_masks_from_teachers_and_both_engines_agree(taught):
    assert validation(taught)["box_AP50"] > 90
    assert "model-labelled" in (taught / "model-card.md").read_text()
    image, boxes = picture(13)
    served = LightDetector(str(taught), min_score=0.5)
    assert isinstance(served.engine, OnnxEngine)
    (found,) = served.detect([image])
    (in_torch,) = LightDetector(str(taught), min_score=0.5, precision="fp32").detect([image])
    assert list(served.class_names) == ["disc", "square"]
    assert sorted(found.classes) == sorted(in_torch.classes) == [0, 1]
    assert np.diag(box_iou(boxes[found.classes], found.boxes)).min() > 0.7
    assert np.diag(true_masks(image)[found.classes].iou(found.masks)).min() > 0.7
    assert box_iou(found.boxes, in_torch.boxes).max(axis=1).min() > 0.9
    (empty,) = served.detect([np.full((50, 700, 3), 100, np.uint8)])
    assert len(empty) == 0
    assert empty.masks.size == (50, 700)


@pytest.mark.slow
def test_a_cpu_tracks_with_it_and_never_imports_torch(taught, tmp_path):
    keys = [f"source={taught.parent / 'bare'}", "detector=light", f"detector.weights={taught / 'weights.safetensors'}"]
    program = "import sys; from mots.cli.main import main; main(); assert 'torch' not in sys.modules"
    subprocess.run([sys.executable, "-c", program, "infer", *keys, "device=cpu", f"output={tmp_path}"], check=True)
    rows = [line.split() for line in (tmp_path / "tracks/bare.txt").read_text().splitlines()]
    assert len({row[1] for row in rows}) == 2
    assert len(rows) > 70


@pytest.mark.slow
def test_an_onnx_file_of_other_weights_is_not_used(taught, tmp_path, caplog):
    shutil.copy(taught / "weights.onnx", tmp_path)
    content = bytearray((taught / "weights.safetensors").read_bytes())
    content[-2] ^= 1
    (tmp_path / "weights.safetensors").write_bytes(content)
    assert not isinstance(LightDetector(str(tmp_path), device="cpu").engine, OnnxEngine)
    (tmp_path / "weights.onnx").write_text("no network")
    with pytest.raises(InputError, match=r"weights\.onnx: is no ONNX file"):
        LightDetector(str(tmp_path), device="cpu")
    with pytest.raises(InputError, match=r"detector\.weights"):
        LightDetector(None)


def test_frames_without_labels_are_unknown_and_the_last_labelled_ones_are_set_aside(tmp_path):
    data = data_of(sequence_folder(tmp_path / "clip", labelled=range(0, 40, 4)), validation_share=0.2)
    assert [int(example.path.stem) for example in data.training] == list(range(1, 30, 4))
    assert [int(example.path.stem) for example in data.validation] == [33, 37]
    assert data.classes == ["disc", "square"]
    np.testing.assert_allclose(data.training[1].truth.boxes, picture(4)[1])


def test_spawned_workers_make_the_same_batches(tmp_path):
    data = data_of(sequence_folder(tmp_path / "clip", labelled=[0, 5, 9], frames=10))
    build("module", composed("train", "stage=detector")["module"], data=data, loss=None, network=network_for(data))
    copy = pickle.loads(pickle.dumps(data.training_batch))
    np.testing.assert_equal(copy(Step(0, 1, 0)), data.training_batch(Step(0, 1, 0)))


def network_for(data, weights=None):
    return build("model", composed("train", *TINY)["model"], data=data, weights=weights)


def test_a_yolo_folder_keeps_its_names_and_numbers_and_wandb_gets_pictures(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("WANDB_DATA_DIR", str(tmp_path / "staging"))
    keys = [key for key in UNTRAINED if key != "logger=csv"]
    output = cli("train", *keys, "trainer.log_every=1", f"data.root={yolo_folder(tmp_path / 'labels')}")
    detector = LightDetector(str(output / "weights.onnx"))
    assert list(detector.class_names) == ["disc", "star", "square"]
    assert detector.classes.tolist() == [0, 2]
    assert {"train/boxes", "validation/box_AP", "validation/predictions._type"} <= wandb_history(output).keys()
    assert json.loads((output / "metrics.json").read_text())["validation"].keys() >= {"int8_box_AP", "fp32_box_AP"}


def test_coco_json_brings_masks_and_crowds(tmp_path):
    data = data_of(coco_folder(tmp_path / "coco"))
    assert data.classes == ["pedestrian"]
    assert not {example.path for example in data.training} & {example.path for example in data.validation}
    assert data.has_masks
    assert data.training[0].truth.classes.tolist() == [0, -1]


def test_a_validation_part_is_used_whole_and_all_else_is_trained_on(tmp_path):
    root = yolo_folder(tmp_path / "labels", range(6))
    for kind, suffix in (("images", "png"), ("labels", "txt")):
        (root / kind / "val").mkdir()
        for frame in (1, 2):
            (root / kind / f"train/{frame}.{suffix}").rename(root / kind / f"val/{frame}.{suffix}")
    (root / "data.yaml").write_text("train: images/train\nval: images/val\nnames: [disc, star, square]\n")
    data = data_of(root / "data.yaml")
    assert [[example.path.stem for example in part] for part in (data.training, data.validation)] == [
        list("0345"),
        list("12"),
    ]


@pytest.mark.slow
def test_other_classes_go_on_from_trained_weights(taught, tmp_path):
    network = network_for(data_of(coco_folder(tmp_path / "coco")), str(taught / "weights.safetensors"))
    before = LightDetector(str(taught), precision="fp32").engine.network
    assert network.class_output.out_channels == 1
    assert network.reach_output.weight.equal(before.reach_output.weight)


def test_bad_input_gets_one_message(refusal, tmp_path):
    bare = sequence_folder(tmp_path / "bare", frames=3)
    assert "teacher=detr" in refusal("train", *TINY, f"data.root={bare}")
    assert "no teacher=" in refusal("train", *TINY, f"data.root={bare}", "teacher.min_score=0.7")
    assert "Did you mean 'detr'" in refusal("train", *TINY, f"data.root={bare}", "teacher=detrr")
    one = sequence_folder(tmp_path / "one", labelled=[1], frames=3)
    assert "two or more frames" in refusal("train", *TINY, f"data.root={one}")
    labels = yolo_folder(tmp_path / "labels", range(3))
    with (labels / "labels/train/1.txt").open("a") as file:
        file.write("7 0.5 0.5 0.1 0.1\n")
    assert "1.txt, line 3" in refusal("train", *TINY, f"data.root={labels}")
