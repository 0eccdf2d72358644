import pickle
import sys
import urllib.error

import numpy as np
import pytest
import timm
import torch
from torchvision.models.detection import maskrcnn_resnet50_fpn
from torchvision.ops import FrozenBatchNorm2d

from mots import Detections, InputError, Masks, adapters, create_tracker
from mots.datasets.demo.scene import Scene
from mots.files import weights_path
from mots.io.conventions import Numbering
from mots.io.images import read_image
from mots.io.track_files import read_tracks
from mots.models.backbone import Backbone, normalise
from mots.models.detectors.detr import Detr
from mots.models.detectors.loading import load_detectron2, load_maskrcnn
from mots.models.embedders.reid import ReidEmbedder
from mots.models.samot.adapter import SamotAdapter
from mots.models.samot.network import SamotArchitecture, SamotNetwork
from mots.models.weights import read_weights
from mots.ops.crops import cut_detections
from mots.ops.overlap import box_iou
from mots.ops.search_region import SAMOT_GEOMETRY

SETTINGS = {"classes": None, "min_score": 0.0, "short_side": 64, "device": "cpu", "precision": "fp32"}
IMAGE = np.random.default_rng(0).integers(0, 255, (96, 128, 3), np.uint8)
R50 = "COCO-InstanceSegmentation/mask_rcnn_R_50_FPN_3x.yaml"


@pytest.fixture
def detectron2():
    return pytest.importorskip("detectron2", reason="detectron2 is optional and not installed")


def test_the_dilated_backbone_equals_timms_and_leaves_the_strided_one_as_it_was():
    ours = Backbone("resnet18", range(-3, 0), pretrained=False).eval()
    images = torch.tensor(IMAGE[None])
    theirs = timm.create_model("resnet18", features_only=True, out_indices=(2, 3, 4), output_stride=8).eval()
    theirs.load_state_dict(ours.body.state_dict())
    for module in (*ours.modules(), *theirs.modules()):
        if isinstance(module, torch.nn.BatchNorm2d):
            torch.nn.init.ones_(module.weight)  # timm starts each block's last one at zero, which would hide a fault
    before = ours(images)
    dilated = ours(images, dilated=True)
    assert all(torch.allclose(a, b, atol=1e-3) for a, b in zip(dilated, theirs(normalise(images))))
    assert torch.allclose(dilated[-1][..., ::4, ::4], before[-1], atol=1e-3) and ours(images)[-1].equal(before[-1])


def test_the_shipped_weights_open_have_cards_and_fit_in_60_mb():
    paths = [weights_path("shipped", kind) for kind in ("reid", "samot", "siamese", "segmenter")]
    assert sum(path.stat().st_size for path in paths) < 60e6
    for path in paths:
        assert read_weights("shipped", path.stem).tensors["backbone.body.conv1.weight"].dtype == torch.float16
        assert all(part in path.with_suffix(".md").read_text() for part in ("## Data", "## Terms", "## Command"))


def test_the_served_samot_network_gives_what_the_stored_one_does():
    stored = read_weights("shipped", "samot")
    plain = SamotNetwork(SamotArchitecture(**stored.architecture)).eval()
    stored.load_into(plain)
    served = SamotAdapter(device="cpu")
    random = np.random.default_rng(0)
    sizes = (plain.crop_size, SAMOT_GEOMETRY.template, SAMOT_GEOMETRY.search)
    crops, templates, regions = (random.integers(0, 256, (2, *size, 3), np.uint8) for size in sizes)
    with torch.no_grad():
        features, _ = plain.describe(torch.tensor(crops))
        heat = plain.heat_logits(torch.tensor(templates), torch.tensor(regions)).sigmoid()
    assert served.describe(crops)[0] == pytest.approx(features.numpy(), abs=1e-5)
    assert served.heat_maps(templates, regions) == pytest.approx(heat.numpy(), abs=1e-4)
    assert served.heat_maps(templates[::-1], regions[::-1].copy()) == pytest.approx(heat.numpy()[::-1], abs=1e-4)


def test_a_pickle_is_never_run_as_weights(tmp_path):
    class Touch:
        def __reduce__(self):
            return open, (str(tmp_path / "touched"), "w")

    (tmp_path / "model.pth").write_bytes(pickle.dumps(Touch(), 2))
    with pytest.raises(InputError, match="not a safetensors file"):
        read_weights(tmp_path / "model.pth", "reid")
    with pytest.raises(InputError, match="not a readable file of tensors"):
        load_maskrcnn(str(tmp_path / "model.pth"), **SETTINGS)
    assert not (tmp_path / "touched").exists()


def test_the_shipped_reid_weights_tell_the_demo_figures_apart():
    scene = Scene(0, 150)
    embedder = ReidEmbedder()
    shots = [scene.shot(frame) for frame in (20, 45)]
    a, b = (
        embedder.embed(cut_detections(s.image, Detections(masks=s.masks[s.visibility > 0.9]), embedder.crop_size))
        for s in shots
    )
    ids_a, ids_b = (shot.ids[shot.visibility > 0.9] for shot in shots)
    both = np.isin(ids_a, ids_b)
    assert both.sum() >= 3 and (ids_b[(a @ b.T).argmax(axis=1)] == ids_a)[both].all()


def test_a_failed_download_names_the_file_and_the_key(monkeypatch):
    def refuse(*args, **kwargs):
        raise urllib.error.URLError("no network")

    monkeypatch.setattr(torch.hub, "load_state_dict_from_url", refuse)
    with pytest.raises(InputError, match=r"maskrcnn_resnet50_fpn_coco.*\.pth.*detector\.weights="):
        load_maskrcnn("coco", **SETTINGS)


def test_our_call_of_torchvisions_model_equals_its_own(tmp_path):
    theirs = maskrcnn_resnet50_fpn(
        weights_backbone=None, min_size=96, box_score_thresh=0.0, box_detections_per_img=4, rpn_post_nms_top_n_test=10
    )
    for name, value in theirs.state_dict().items():
        value.mul_(0.2 if name.endswith("bn3.weight") else 1)  # random weights would otherwise blow up
    torch.save(theirs.state_dict(), tmp_path / "local.pth")
    ours = load_maskrcnn(str(tmp_path / "local.pth"), **SETTINGS | {"short_side": 96})
    assert isinstance(ours.network.model.backbone.body.bn1, FrozenBatchNorm2d)
    ours.network.model.rpn._post_nms_top_n["testing"] = 10
    ours.network.model.roi_heads.detections_per_img = 4
    with torch.inference_mode():
        (output,) = theirs.eval()([torch.tensor(IMAGE).permute(2, 0, 1) / 255])
        (found,) = ours.network.find([torch.tensor(IMAGE)], 0.0)
    expected = adapters.from_torchvision(output)
    assert (
        len(expected) == 4
        and np.allclose(found.boxes, expected.boxes, atol=0.1)
        and (found.labels.numpy() + 1 == expected.classes).all()
    )


def test_detr_finds_the_people_in_a_real_frame(data):
    folder = data / "MOT17/train/MOT17-05-SDP"
    (found,) = Detr("facebook/detr-resnet-50", ["person"], 0.8, 320, "cpu", "auto").detect(
        [read_image(folder / "img1/000001.jpg")]
    )
    truth = read_tracks(folder / "gt/gt.txt", Numbering()).at(0)
    assert (found.classes == 0).all() and (box_iou(truth.boxes, found.boxes).max(axis=1) > 0.5).sum() >= 3


def test_detectron2s_absence_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "detectron2", None)
    monkeypatch.delitem(sys.modules, "mots.models.detectors.detectron2_rcnn", raising=False)
    with pytest.raises(InputError, match="conda-forge"):
        load_detectron2(R50, "random", None, **SETTINGS)


def test_the_detectron2_adapter_equals_the_librarys_predictor(detectron2, tmp_path):
    from detectron2.engine import DefaultPredictor

    from mots.models.detectors.detectron2_rcnn import read_config

    config = read_config(R50)
    config.merge_from_list(
        [
            "MODEL.DEVICE",
            "cpu",
            "MODEL.WEIGHTS",
            "",
            "INPUT.MIN_SIZE_TEST",
            96,
            "MODEL.ROI_HEADS.SCORE_THRESH_TEST",
            0.0,
        ]
    )
    config.merge_from_list(
        ["MODEL.RPN.POST_NMS_TOPK_TEST", 20, "TEST.DETECTIONS_PER_IMAGE", 5, "MODEL.PIXEL_STD", [57.0, 57.0, 57.0]]
    )
    predictor = DefaultPredictor(config)
    for name, value in predictor.model.state_dict().items():
        value.mul_(0.2 if name.endswith("conv3.norm.weight") else 1)
    (tmp_path / "random.yaml").write_text(config.dump())
    (tmp_path / "random.pkl").write_bytes(
        pickle.dumps({"model": {k: v.numpy() for k, v in predictor.model.state_dict().items()}})
    )
    detector = load_detectron2(
        str(tmp_path / "random.yaml"), str(tmp_path / "random.pkl"), None, **SETTINGS | {"short_side": 96}
    )
    (found,) = detector.detect([IMAGE])
    expected = adapters.from_detectron2(predictor(IMAGE[..., ::-1].copy())["instances"])
    assert (
        len(found) == 5
        and np.allclose(found.boxes, expected.boxes, atol=0.01)
        and (found.classes == expected.classes).all()
    )
    assert (np.diag(found.masks.intersection(expected.masks)) >= 0.9 * expected.masks.areas).all()
    assert len(detector.refine(IMAGE, Detections([[5, 5, 40, 80], [5, 5, 40, 81]]))) == 1
    again = adapters.from_detectron2(adapters.to_detectron2(found, IMAGE.shape[:2]))
    assert again.masks.to_rle() == found.masks.to_rle()


@pytest.mark.parametrize("library", ["supervision", "torchvision"])
def test_adapters_round_trip(library):
    names = ["car", "person"]
    detections = Detections(
        scores=[0.95, 1], classes=[0, 2], masks=Masks.from_boxes([[1, 2, 9, 12], [10, 3, 18, 8]], (14, 20))
    )
    theirs = getattr(adapters, f"to_{library}")(create_tracker().update(detections), names)
    labels = theirs.class_id if library == "supervision" else theirs["labels"]
    ids = theirs.tracker_id if library == "supervision" else theirs["ids"]
    assert (labels.tolist(), ids.tolist()) == ([1, 0], [1, 2])
    again = getattr(adapters, f"from_{library}")(theirs, names)
    assert (again.boxes == detections.boxes).all() and again.classes.tolist() == [0, 2]
    assert again.masks.to_rle() == detections.masks.to_rle()
