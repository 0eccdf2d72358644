from dataclasses import asdict

import numpy as np
import onnx
import pytest
import timm
import torch

from mots import InputError
from mots.models.backbone import Backbone
from mots.models.detectors.light.export import export_fp32, rounded_in_balance
from mots.models.detectors.light.network import LightNetwork
from mots.models.detectors.light.onnx_file import OnnxEngine
from mots.models.detectors.rcnn import RcnnArchitecture, RcnnDetector
from mots.models.detectors.torchvision_rcnn import TorchvisionRcnn
from mots.models.weights import Weights, write_weights
from tests.training.detector.shapes import architecture

IMAGES = np.random.default_rng(0).integers(0, 256, (1, 64, 96, 3), np.uint8)
SWIN = pytest.param("swin_tiny_patch4_window7_224", marks=pytest.mark.slow)


@pytest.mark.parametrize("backbone", ["test_efficientnet", "test_convnext", "test_vit", SWIN])
@pytest.mark.parametrize(("stride", "depth"), [(4, 16), (8, 32)])
def test_any_backbone_gives_maps_of_the_promised_strides(backbone, stride, depth):
    network = LightNetwork(architecture(backbone=backbone, stride=stride, depth=depth, masks=True)).eval()
    shapes = [tuple(output.shape[1:]) for output in network(torch.from_numpy(IMAGES))]
    assert shapes == [(2, 64 // stride, 96 // stride), (4, 64 // stride, 96 // stride), (6, 16, 24)]


def test_a_stride_that_cannot_be_is_refused():
    with pytest.raises(InputError, match=r"model\.stride"):
        LightNetwork(architecture(stride=6))


@pytest.mark.parametrize(("backbone", "first_channels"), [("resnet18", 12), ("test_resnet", 12), ("test_convnext", 3)])
def test_the_onnx_file_gives_what_torch_gives(backbone, first_channels, tmp_path):
    network = LightNetwork(architecture(backbone=backbone, masks=True))
    for output in (network.class_output, network.reach_output, network.shape_output):
        torch.nn.init.normal_(output.weight, std=0.3)
    with torch.no_grad():
        for _ in range(20):  # so that the batch norms let the image through
            network(torch.from_numpy(IMAGES))
    weights = Weights(tmp_path / "weights.safetensors", "detector", asdict(network.architecture), {}, {})
    write_weights(weights)
    export_fp32(network, weights, tmp_path / "weights.onnx")
    (maps,) = OnnxEngine(tmp_path / "weights.onnx").run(IMAGES)
    for ours, theirs in zip(maps, network(torch.from_numpy(IMAGES)), strict=True):
        assert ours.std(axis=(1, 2)).min() > 0.02
        np.testing.assert_allclose(ours, theirs[0].detach(), rtol=2e-3, atol=2e-3)
    graph = onnx.load(tmp_path / "weights.onnx").graph
    first = next(node for node in graph.node if node.op_type == "Conv")
    assert [tensor.dims[1] for tensor in graph.initializer if tensor.name == first.input[1]] == [first_channels]


def test_rounded_weights_answer_a_flat_picture_as_the_exact_ones_do():
    kernel = np.random.default_rng(0).normal(size=(8, 64, 3, 3)).astype(np.float32)
    step = np.abs(kernel).max(axis=(1, 2, 3), keepdims=True) / 64
    levels = rounded_in_balance(kernel) / step
    errors = levels - kernel / step
    np.testing.assert_allclose(levels, levels.round(), atol=1e-3)
    assert np.abs(errors).max() < 1.01
    assert np.abs(errors.sum(axis=(1, 2, 3))).max() < 0.51
    assert np.abs((np.rint(kernel / step) - kernel / step).sum(axis=(1, 2, 3))).max() > 5


def test_a_backbone_normalises_as_timm_does_for_its_checkpoint():
    backbone = Backbone("test_resnet", [1], False, own_statistics=True).eval()
    config = timm.data.resolve_model_data_config(backbone.body)
    assert config["mean"] != timm.data.IMAGENET_DEFAULT_MEAN
    pixels = (torch.from_numpy(IMAGES) / 255 - torch.tensor(config["mean"])) / torch.tensor(config["std"])
    torch.testing.assert_close(backbone(torch.from_numpy(IMAGES)), backbone.body(pixels.permute(0, 3, 1, 2)))


@pytest.mark.parametrize("backbone", ["test_mambaout", SWIN])
def test_mask_rcnn_takes_a_channels_last_backbone(backbone):
    network = TorchvisionRcnn(RcnnArchitecture("timm", backbone, 8, ["bee"], 64, 8, masks=False), None)
    target = {"boxes": torch.tensor([[8.0, 8, 40, 40]]), "labels": torch.tensor([0]), "ignored": torch.zeros(64, 96)}
    assert all(term.isfinite() for term in network.losses([torch.from_numpy(IMAGES[0])], [target]).values())


def test_an_rcnn_goes_past_100_detections_and_says_when_it_is_full(caplog):
    network = TorchvisionRcnn(RcnnArchitecture("timm", "test_resnet", 8, ["bee", "wasp"], 256, 8, masks=False), None)
    image = np.random.default_rng(0).integers(0, 256, (256, 256, 3), np.uint8)
    for most, expected in ((None, 150), (220, 220)):
        assert len(RcnnDetector(network, None, 0.0, None, "cpu", "fp32", most).detect([image])[0]) == expected
    assert "detector.max_detections" in caplog.text
