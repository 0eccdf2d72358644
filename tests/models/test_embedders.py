"""The pretrained embedders, against their libraries' own preprocessing, on small models with random weights."""

import numpy as np
import pytest
import timm
import torch
import transformers
from PIL import Image
from safetensors.torch import save_file

from mots import Detections, InputError
from mots.models.embedders.timm_model import TimmEmbedder
from mots.models.embedders.transformers_model import TransformersEmbedder

SMALL = {"hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 2, "image_size": 32, "patch_size": 8}
MEAN = [0.1, 0.5, 0.9]
DEVIATION = [0.2, 0.6, 0.4]


def picture(side):
    """An image, and the detection of all of it, whose crop is then the image itself."""
    return np.random.default_rng(0).integers(0, 255, (side, side, 3), np.uint8), Detections([[0, 0, side, side]])


def unit(features):
    return torch.nn.functional.normalize(features.flatten(1)).detach().numpy()


@pytest.fixture
def timm_file(tmp_path):
    network = timm.create_model("test_vit").eval()
    save_file(network.state_dict(), tmp_path / "model.safetensors")
    return network, str(tmp_path / "model.safetensors")


def test_timm_gets_the_pixels_that_its_model_expects(timm_file):
    network, path = timm_file
    expects = timm.data.resolve_model_data_config(network)
    assert tuple(expects["mean"]) != timm.data.IMAGENET_DEFAULT_MEAN
    image, whole = picture(expects["input_size"][1])
    pixels = timm.data.create_transform(**expects | {"crop_pct": 1.0})(Image.fromarray(image))
    expected = unit(network.forward_head(network.forward_features(pixels[None]), pre_logits=True))
    embedder = TimmEmbedder("test_vit", path)
    np.testing.assert_allclose(embedder.describe(image, whole), expected, atol=1e-5)
    assert embedder.describe(image, Detections()).shape == (0, expected.shape[1])


def test_what_lies_outside_a_mask_does_not_count(timm_file):
    embedder = TimmEmbedder("test_vit", timm_file[1])
    crops = np.random.default_rng(0).integers(0, 255, (1, *embedder.crop_size, 4), np.uint8).repeat(3, axis=0)
    crops[:, :50, :, 3] = 0
    crops[1, :50, :, :3] = 7
    crops[2, 50:, :, :3] = 7
    vectors = embedder.embed(crops)
    assert np.allclose(vectors[0], vectors[1], atol=1e-6) and not np.allclose(vectors[0], vectors[2], atol=1e-3)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"weights": "nope"}, "no such weight file"),
        ({"model": "resnet18"}, "cannot be loaded into timm's resnet18"),
        ({"model": "no_such_net", "weights": None}, "no_such_net could not be loaded"),
        ({"size": [50, 32]}, r"cannot describe crops of size \[50, 32\]"),
        ({"size": [48]}, "must be"),
    ],
)
def test_timm_refuses_in_one_line(timm_file, given, cause):
    with pytest.raises(InputError, match=cause):
        TimmEmbedder(**{"model": "test_vit", "weights": timm_file[1]} | given)


@pytest.mark.parametrize("kind", ["dinov2", "classifier"])
def test_transformers_gets_the_pixels_that_its_checkpoint_expects(kind, tmp_path):
    if kind == "dinov2":
        network = transformers.Dinov2Model(transformers.Dinov2Config(**SMALL)).eval()
    else:
        network = transformers.ViTForImageClassification(transformers.ViTConfig(**SMALL)).eval()
    processor = transformers.ViTImageProcessor(size={"height": 32, "width": 32}, image_mean=MEAN, image_std=DEVIATION)
    network.save_pretrained(tmp_path)
    processor.save_pretrained(tmp_path)
    image, whole = picture(32)
    inputs = processor(images=image, return_tensors="pt")
    features = network(**inputs).pooler_output if kind == "dinov2" else network.vit(**inputs)[0].mean(dim=1)
    np.testing.assert_allclose(TransformersEmbedder(str(tmp_path)).describe(image, whole), unit(features), atol=1e-5)
