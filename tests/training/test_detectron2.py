"""`make test-detectron2` installs the library and runs these."""

import json
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import torch

from mots.models.detectors.loading import create_rcnn
from mots.models.detectors.rcnn import RcnnArchitecture
from mots.structures import Masks
from tests.cli.composing import composed
from tests.training.tiny import coco_folder, validation

detectron2 = pytest.importorskip("detectron2", reason="detectron2 is optional; `make test-detectron2` installs it")

SMALL_MODEL = """
MODEL:
  MASK_ON: true
  PIXEL_STD: [57.0, 57.0, 57.0]
  BACKBONE: {FREEZE_AT: 0}
  RESNETS: {DEPTH: 18, RES2_OUT_CHANNELS: 64, NORM: GN}
  FPN: {OUT_CHANNELS: 32}
  RPN: {POST_NMS_TOPK_TRAIN: 100, POST_NMS_TOPK_TEST: 30}
  ROI_BOX_HEAD: {FC_DIM: 64}
  ROI_MASK_HEAD: {CONV_DIM: 16, NUM_CONV: 1}
"""


@pytest.fixture
def small_model(tmp_path):
    base = f"_BASE_: {detectron2.__path__[0]}/model_zoo/configs/Base-RCNN-FPN.yaml"
    (tmp_path / "small.yaml").write_text(base + SMALL_MODEL)
    return str(tmp_path / "small.yaml")


@pytest.mark.parametrize("use", ["refining", "detecting", "training"])
def test_under_bf16_regions_are_pooled_where_they_are(small_model, monkeypatch, use):
    module = import_module("detectron2.layers.roi_align")
    pool = module.roi_align
    pooled = []
    monkeypatch.setattr(module, "roi_align", lambda maps, rois, *rest: pooled.append(rois) or pool(maps, rois, *rest))
    regions = 512  # room for every proposal, so that training's random sample must hold the true box
    architecture = RcnnArchitecture("detectron2", small_model, 32, ["car"], 32, regions)
    network = create_rcnn(architecture, None).train(use == "training")
    stem_types = []
    network.model.backbone.bottom_up.stem.conv1.norm.register_forward_pre_hook(
        lambda _, inputs: stem_types.append(inputs[0].dtype)
    )
    image = torch.zeros(32, 1152, 3, dtype=torch.uint8)
    box = torch.tensor([[1101.0, 3, 1115, 29]])
    nothing = torch.zeros(32, 1152, dtype=torch.bool)
    with torch.autocast("cpu", torch.bfloat16):
        if use == "refining":
            network.regress_and_classify(image, box)
        elif use == "detecting":
            network.find([image], 0.0)
        else:
            network.losses(
                [image], [{"boxes": box, "labels": torch.tensor([0]), "masks": ~nothing[None], "ignored": nothing}]
            )
    assert stem_types == [torch.bfloat16]
    assert {rois.dtype for rois in pooled} == {torch.float32}
    if use != "detecting":
        assert [1101, 3, 1115, 29] in torch.cat(pooled)[:, 1:].tolist()


def test_a_model_learns_and_its_detections_are_tracked(cli, small_model, tmp_path):
    root = coco_folder(tmp_path / "coco")
    model = ["model.library=detectron2", f"model.backbone={small_model}", "model.pretrained=false"]
    sizes = ["model.short_side=96", "model.regions_per_image=32", "data.steps_per_epoch=120", "trainer.epochs=1"]
    trained = cli("train", "stage=maskrcnn", f"data.root={root}", *model, *sizes, "logger=csv", output="trained")
    assert validation(trained)["box_AP50"] > 80 and validation(trained)["mask_AP50"] > 80

    clip = tmp_path / "clip"
    clip.mkdir()
    for frame in range(4):
        (clip / f"{frame}.png").write_bytes((root / "0.png").read_bytes())
    detector = ["detector=detectron2", f"detector.weights={trained / 'weights.safetensors'}"]
    run = cli("infer", f"source={clip}", *detector, "tracker=sorts")
    rows = [line.split() for line in (run / "tracks/clip.txt").read_text().splitlines()]
    assert len(rows) >= 3 and len({row[1] for row in rows}) == 1
    polygon = json.loads((root / "val.json").read_text())["annotations"][0]["segmentation"][0]
    truth = Masks.from_boxes(np.take(polygon, [0, 1, 4, 5]), (96, 128))
    assert Masks.from_rle([rows[-1][-1]], (96, 128)).iou(truth).max() > 0.6


@pytest.fixture
def small_cascade(small_model):
    cascade = "  ROI_HEADS: {NAME: CascadeROIHeads}\n  ROI_BOX_HEAD: {CLS_AGNOSTIC_BBOX_REG: true, FC_DIM: 64}"
    Path(small_model).write_text(Path(small_model).read_text().replace("  ROI_BOX_HEAD: {FC_DIM: 64}", cascade))
    return small_model


def test_our_pass_through_a_cascade_gives_the_librarys_detections(small_cascade):
    from detectron2.structures import Boxes, Instances

    network = create_rcnn(RcnnArchitecture("detectron2", small_cascade, 32, ["car"], 96, 8, masks=False), None).eval()
    for predictor in network.model.roi_heads.box_predictor:
        torch.nn.init.normal_(predictor.bbox_pred.bias, std=1)
        torch.nn.init.normal_(predictor.cls_score.bias, std=1)
    image = torch.randint(0, 256, (96, 128, 3), dtype=torch.uint8)
    box = torch.tensor([[50.0, 30, 70, 60]])
    with torch.no_grad():
        boxes, scores = network.regress_and_classify(image, box)
        batch = network.model.preprocess_image(network._inputs([image]))
        proposals = [Instances((96, 128), proposal_boxes=Boxes(box))]
        (theirs,), _ = network.model.roi_heads(batch, network.model.backbone(batch.tensor), proposals)
    assert not torch.allclose(boxes[:, 0], box, atol=0.5)
    assert torch.allclose(boxes[:, 0], theirs.pred_boxes.tensor) and torch.allclose(scores[:, 0], theirs.scores)


def test_mats_recipe_trains_a_cascade_on_boxes_for_both_of_its_modes(cli, small_cascade, box_scene):
    model = [f"model.backbone={small_cascade}", "model.pretrained=false", "model.short_side=64"]
    sizes = ["data.batch_size=1", "data.steps_per_epoch=2", "data.validation_share=0.1", "trainer.epochs=1"]
    trained = cli(
        "train", "experiment=maskrcnn_mat", f"data.root={box_scene}", *model, *sizes, "logger=none", output="net"
    )
    assert validation(trained).keys() == {"box_AP", "box_AP50"}
    detector = [
        "detector=cascade_rcnn",
        f"detector.weights={trained / 'weights.safetensors'}",
        "detector.min_score=0.05",
    ]
    for mode in (["tracker.public=false"], ["tracker.public=true", f"detections={box_scene / 'det/det.txt'}"]):
        run = cli("infer", "paper=mat", f"source={box_scene}", "split=second_half", *detector, *mode, output=mode[0])
        assert len((run / "tracks/demo.txt").read_text().splitlines()[0].split(",")) == 10


@pytest.mark.parametrize("name", ["cascade_rcnn", "cascade_rcnn_x152", "maskrcnn_mat", "maskrcnn_fpn"])
def test_the_presets_name_a_model_of_the_zoo(name):
    from mots.models.detectors.detectron2_rcnn import read_config

    if name.startswith("maskrcnn"):
        model = composed("train", f"experiment={name}")["model"]
        preset = {"config": model["backbone"], "weights": model["pretrained"]}
    else:
        preset = composed("infer", f"detector={name}")["detector"]
    assert read_config(preset["config"]).MODEL.META_ARCHITECTURE == "GeneralizedRCNN"
    # The zoo's module imports only with an old setuptools, so its table is read as text.
    zoo = Path(detectron2.__path__[0], "model_zoo/model_zoo.py").read_text()
    stem = preset["config"].removesuffix(".yaml")
    assert f'"{stem}": "{preset["weights"].removeprefix(f"detectron2://{stem}/")}"' in zoo
