"""Every network gives on the device what it gives on the CPU, and no two threads use the device at once."""

import numpy as np
import pytest
import timm
import transformers
from safetensors.torch import save_file

from mots.cli.main import run_command
from mots.datasets.demo.files import demo_folder
from mots.models.detectors.loading import create_rcnn
from mots.models.detectors.rcnn import RcnnArchitecture
from mots.models.weights import Weights, write_weights
from tests.gpu import stand_in
from tests.gpu.stand_in import NAME
from tests.models import test_transformers as small
from tests.training.detector.shapes import UNTRAINED, yolo_folder

PUBLIC = ["tracker=mat", "tracker.public=true", "tracker.near_online=false"]
FINDS = ["detector.classes=null", "detector.min_score=0.0", "tracker=sorts", "tracker.min_score=0"]


def detection_model(create):
    def keys(folder):
        small.saved(create, folder)
        return ["detector=transformers", f"detector.weights={folder}", *FINDS]

    return keys


def detr(folder):
    backbone = transformers.ResNetConfig(embedding_size=8, hidden_sizes=[8] * 4, depths=[1] * 4)
    sizes = {"d_model": 32, "encoder_layers": 1, "decoder_layers": 1, "encoder_ffn_dim": 16, "decoder_ffn_dim": 16}
    config = transformers.DetrConfig(backbone_config=backbone, num_queries=6, id2label=small.NAMES, **sizes)
    transformers.DetrForObjectDetection(config).save_pretrained(folder)
    return ["detector=detr", f"detector.weights={folder}", "detector.short_side=64", *FINDS]


def maskrcnn(folder):
    architecture = RcnnArchitecture("timm", "test_resnet", 16, ["person"], 64, 16)
    tensors = create_rcnn(architecture, None).state_dict()
    write_weights(Weights(folder / "rcnn.safetensors", "maskrcnn", vars(architecture), {}, tensors))
    return ["detector=maskrcnn", f"detector.weights={folder / 'rcnn.safetensors'}", *FINDS[:2]]


def sam(folder):
    small.saved(small.sam_1, folder)
    return ["segmenter=sam", f"segmenter.weights={folder}", "tracker=sorts"]


def timm_embedder(folder):
    save_file(timm.create_model("test_resnet").state_dict(), folder / "net.safetensors")
    return [
        "tracker=gmphd",
        "embedder=timm",
        "embedder.model=test_resnet",
        f"embedder.weights={folder}/net.safetensors",
    ]


def dinov2(folder):
    config = transformers.Dinov2Config(hidden_size=16, num_hidden_layers=1, num_attention_heads=2, patch_size=8)
    transformers.Dinov2Model(config).save_pretrained(folder)
    transformers.ViTImageProcessor(size={"height": 32, "width": 32}).save_pretrained(folder)
    return ["tracker=gmphd", "embedder=transformers", f"embedder.weights={folder}"]


def light(folder):
    run_command("train", [*UNTRAINED, f"data.root={yolo_folder(folder / 'labels')}", f"output={folder / 'run'}"])
    weights = f"detector.weights={folder / 'run/weights.safetensors'}"
    return ["detector=light", weights, "detector.long_side=64", *FINDS]


RUNS = {
    "light": light,
    "detr": detr,
    "rt_detr": detection_model(small.rt_detr),
    "yolos": detection_model(small.yolos),
    "maskrcnn": lambda folder: [*maskrcnn(folder), *FINDS[2:]],
    "box_head": lambda folder: [*maskrcnn(folder), *PUBLIC, "tracker.birth_score=0", "tracker.min_score=0"],
    "sam": sam,
    "segmenter_and_reid": lambda folder: ["segmenter=learned", "tracker=gmphd", "embedder=reid"],
    "timm": timm_embedder,
    "dinov2": dinov2,
    "samot": lambda folder: ["tracker=samot", "tracker.first_claim=false", "tracker.rescoring=0.1"],
    "samot_paper": lambda folder: ["tracker=samot", "tracker.management=paper", "tracker.first_claim=false"],
    "siamese": lambda folder: ["tracker=gmphd", "appearance=dasiamrpn"],
}


@pytest.fixture(autouse=True)
def float64_for_rt_detr(name, monkeypatch):
    """The library spares MPS its float64, but knows that device by name."""
    monkeypatch.setattr(stand_in, "has_float64", name == "rt_detr")


@pytest.fixture(autouse=True)
def untrained_light_detector_finds_something(monkeypatch):
    monkeypatch.setattr("mots.models.detectors.light.decoding.LOWEST_LOGIT", -100.0)


@pytest.mark.parametrize("name", RUNS)
def test_a_run_writes_the_same_tracks(name, cli, one_thread_only, tmp_path):
    (tmp_path / "network").mkdir()
    keys = [f"source={demo_folder(seed=3, length=3, masks=False)}", *RUNS[name](tmp_path / "network")]
    keys += ["cache=false", "report=false", "detector.precision=fp32"]
    keys += ["segmenter.precision=fp32"] * any(key.startswith("segmenter=") for key in keys)
    here, there = (boxes_of(cli("infer", *keys, f"device={device}", output=device)) for device in ("cpu", NAME))
    assert len(here)
    np.testing.assert_allclose(there, here, atol=1)


@pytest.mark.parametrize("precision", ["bf16", "fp16"])
@pytest.mark.parametrize("name", ["light", "detr", "rt_detr", "maskrcnn", "sam", "segmenter_and_reid"])
def test_a_network_runs_in_half_precision(name, precision, cli, one_thread_only, tmp_path):
    (tmp_path / "network").mkdir()
    keys = RUNS[name](tmp_path / "network")
    keys += [f"{keys[0].partition('=')[0]}.precision={precision}", "cache=false", "report=false", f"device={NAME}"]
    assert len(boxes_of(cli("infer", f"source={demo_folder(seed=3, length=1, masks=False)}", *keys)))


def boxes_of(output):
    """Frames, ids and boxes."""
    path = output / "boxes/demo.txt" if (output / "boxes").exists() else output / "tracks/demo.txt"
    return np.loadtxt(path, delimiter=",", usecols=range(6), ndmin=2)
