"""The stages after reid, each on a tiny backbone."""

import json
import pickle

import numpy as np
import pytest
import torch

from mots.cli.main import run_command
from mots.datasets.sources import find_sequences
from mots.io.detection_files import DetectionFile
from mots.models.detectors.loading import create_rcnn
from mots.models.detectors.rcnn import RcnnArchitecture
from mots.models.weights import read_weights
from mots.targets import build
from mots.training.batches import Step
from mots.training.maskrcnn.datasets import find_examples
from mots.training.observations import area_under_curve
from mots.training.samot.data import FALSE_ALARM, matched_detections
from mots.training.sequences import find_annotated
from tests.cli.composing import composed
from tests.training.tiny import TINY, coco_folder, validation, wandb_history

POOL = ["data.samples=128", "data.validation_samples=48", "data.split=all", "logger=csv"]


@pytest.fixture(scope="module")
def backbone(tmp_path_factory):
    output = tmp_path_factory.mktemp("reid")
    run_command("train", [*TINY, "trainer.epochs=3", f"output={output}"])
    return f"weights={output / 'weights.safetensors'}"


def test_area_under_curve_worked_by_hand():
    assert area_under_curve(np.array([3, 1, 2, 1]), np.array([True, True, False, False])) == 62.5


def test_heatmap_then_samot_learn_log_pictures_and_feed_the_tracker(cli, backbone, scene, tmp_path, monkeypatch):
    monkeypatch.setenv("WANDB_DATA_DIR", str(tmp_path / "staging"))
    untrained = validation(cli("train", "stage=heatmap", backbone, *POOL, "fit=false", output="untrained"))
    heatmap = cli("train", "stage=heatmap", backbone, *POOL, output="heatmap")
    assert validation(heatmap)["peak_accuracy"] > untrained["peak_accuracy"] + 20
    samot = cli("train", "stage=samot", f"weights={heatmap / 'weights.safetensors'}", *POOL[:-1], output="samot")
    assert validation(samot)["decision_AUC"] > 75 and {"IoU_AUC", "cosine_accuracy"} <= validation(samot).keys()
    assert {"train/heat_map", "train/appearance", "train/decision", "validation/heat_maps._type"} <= wandb_history(
        samot
    ).keys()
    run = cli(
        "infer",
        f"source={scene}",
        "tracker=samot",
        f"tracker.weights={samot / 'weights.safetensors'}",
        "tracker.rescoring=0",
    )
    assert json.loads((run / "metrics.json").read_text())["combined"]["pedestrian"]["IDF1"] > 50


@pytest.mark.parametrize("stage", ["heatmap", "samot", "siamese", "segmenter"])
def test_a_stage_trains_in_bf16(cli, backbone, stage):
    """The default on newer processors, whatever this one is."""
    few = ["data.samples=16", "data.validation_samples=16", "trainer.epochs=1", "trainer.precision=bf16-mixed"]
    scores = validation(cli("train", f"stage={stage}", backbone, *POOL[2:], *few))
    assert scores and np.isfinite(list(scores.values())).all()


@pytest.mark.parametrize("stage", ["reid", "heatmap", "samot", "siamese", "segmenter", "maskrcnn"])
def test_a_stages_data_gives_the_same_batches_after_the_pickling_that_spawned_workers_need(stage):
    config = composed("train", f"stage={stage}")
    data = build("data", config["data"], seed=0, weights=None)
    data.trainer = lambda: "cannot be pickled"
    copy = pickle.loads(pickle.dumps(data.training_batch))
    np.testing.assert_equal(copy(Step(0, 1, 0)), data.training_batch(Step(0, 1, 0)))


def test_the_papers_recipe_trains_the_whole_network(cli, backbone):
    output = cli(
        "train",
        "experiment=samot_paper",
        backbone,
        "data.samples=16",
        "data.validation_samples=16",
        "trainer.epochs=1",
        "logger=csv",
    )
    before = read_weights(backbone[8:], "reid").tensors
    after = read_weights(output / "weights.safetensors", "samot").tensors
    assert not any(
        before[name].equal(after[name]) for name in ("backbone.body.conv1.0.weight", "appearance.necks.0.weight")
    )


def test_decisions_are_made_of_detection_boxes(box_scene):
    (footage,) = find_annotated(str(box_scene), "all")
    matched = matched_detections(footage, box_scene / "det/det.txt", 0.0)
    file = DetectionFile(box_scene / "det/det.txt", footage.sequences[0].numbering)
    assert (matched.at(5).boxes == file[5].boxes).all() and FALSE_ALARM in matched.ids
    assert set(matched.ids[matched.ids >= 0]) <= set(footage.truth.ids) and (matched.ids >= 0).mean() > 0.8


def test_more_detections_may_be_one_folder_or_a_list(box_scene, tmp_path):
    (footage,) = find_annotated(str(box_scene), "all")
    more = tmp_path / f"{box_scene.name}.txt"
    more.touch()
    expected = [box_scene / "det/det.txt", more]
    assert footage.detection_files(str(tmp_path)) == footage.detection_files([str(tmp_path)]) == expected


def test_heatmap_reads_youtube_bb(cli, backbone, box_scene, tmp_path):
    (footage,) = find_annotated(str(box_scene), "all")
    rows = ["other,0,1,bird,0,present,0,1,0,1", "clip,0,0,person,9,absent,-1,-1,-1,-1"]
    (tmp_path / "yt/clip").mkdir(parents=True)
    for frame in range(10):
        (tmp_path / f"yt/clip/clip_{1000 * frame}.jpg").write_bytes(footage.paths[frame].read_bytes())
        people = footage.truth.at(frame)
        rows += [
            f"clip,{1000 * frame},0,person,{i},present,{x / 768},{r / 768},{y / 432},{b / 432}"
            for i, (x, y, r, b) in zip(people.ids, people.boxes)
        ]
    (tmp_path / "yt/yt_bb_detection_train.csv").write_text("\n".join(rows))
    assert (
        validation(cli("train", "stage=heatmap", backbone, *POOL, f"data.root={tmp_path / 'yt'}"))["peak_accuracy"] > 50
    )


def test_siamese_learns_and_plugs_into_gmphd(cli, backbone, scene):
    output = cli("train", "stage=siamese", backbone, *POOL, output="siamese")
    assert validation(output)["siamrpn_peak_accuracy"] > 50 and validation(output)["dasiamrpn_AUC"] > 55
    for name in ("siamrpn", "dasiamrpn"):
        run = cli(
            "infer",
            f"source={scene}",
            "tracker=gmphd",
            f"appearance={name}",
            f"tracker.weights={output / 'weights.safetensors'}",
        )
        assert json.loads((run / "metrics.json").read_text())["combined"]["pedestrian"]["IDF1"] > 50


def test_the_segmenter_learns(cli, backbone):
    assert validation(cli("train", "stage=segmenter", backbone, *POOL))["IoU"] > 55


def test_maskrcnn_overfits_a_few_images_and_then_detects_and_refines(cli, tmp_path):
    root = coco_folder(tmp_path / "coco")
    options = [
        "model.backbone=test_resnet",
        "model.pretrained=false",
        "model.short_side=96",
        "model.channels=16",
        "model.regions_per_image=32",
    ]
    options += ["data.steps_per_epoch=130", "trainer.epochs=1", "optimiser.learning_rate=5e-3", "logger=csv"]
    output = cli("train", "stage=maskrcnn", f"data.root={root}", *options, output="trained")
    assert validation(output)["box_AP50"] > 80 and validation(output)["mask_AP50"] > 80
    detector = [f"source={root}", "detector=maskrcnn", f"detector.weights={output / 'weights.safetensors'}"]
    run = cli("infer", *detector, "export_detections=true")
    found = DetectionFile(run / "detections/coco.txt", find_sequences(str(root))["coco"]().numbering)[0]
    truth = find_examples(str(root), "all", 0.1, None).training[0].masks[0]
    assert found.masks.iou(truth).max() > 0.6
    left, top = truth.boxes[0, :2]
    (tmp_path / "public.txt").write_text(f"1,-1,{left + 3},{top + 4},24,50,1\n1,-1,80,60,14,25,1\n")
    public = cli(
        "infer",
        *detector,
        f"detections={tmp_path / 'public.txt'}",
        "tracker=mat",
        "tracker.public=true",
        "tracker.birth_score=0.5",
        "tracker.near_online=false",
        output="public",
    )
    (row,) = [
        line.split(",") for line in (public / "tracks/coco.txt").read_text().splitlines() if line.startswith("1,")
    ]
    assert abs(float(row[2]) - left) + abs(float(row[3]) - top) < 7


def test_leave_one_sequence_out_folds():
    folds = [find_examples(None, "all", 0.1, fold) for fold in (0, 1)]
    paths = [{example.path for example in part} for fold in folds for part in (fold.training, fold.validation)]
    assert paths[0] == paths[3] and paths[1] == paths[2] and not paths[0] & paths[1]


def test_ignore_regions_are_left_out_of_the_loss():
    network = create_rcnn(RcnnArchitecture("timm", "test_resnet", 16, ["car"], 64, 32), None)
    seen = {}
    network.model.roi_heads.register_forward_pre_hook(lambda module, inputs: seen.update(proposals=inputs[1][0]))
    ignored = torch.zeros(64, 128, dtype=torch.bool)
    boxes = torch.tensor([[5.0, 5, 25, 50]])
    ignored[:, 64:] = True
    target = {
        "boxes": boxes,
        "labels": torch.tensor([0]),
        "masks": torch.ones(1, 64, 128, dtype=torch.uint8),
        "ignored": ignored,
    }
    network.losses([torch.zeros(64, 128, 3)], [target])
    assert len(seen["proposals"]) and (seen["proposals"][:, 0] < 64).all()
    anchors = torch.tensor([[5.0, 5, 25, 50], [35, 5, 55, 50], [80, 5, 100, 50]])
    assert network.model.rpn.assign_targets_to_anchors([anchors], [target])[0][0].tolist() == [1, 0, -1]
