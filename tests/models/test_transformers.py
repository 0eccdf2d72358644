"""Our adapters against the library's own pipeline and post-processing, on small random models."""

import numpy as np
import pytest
import torch
import transformers
from PIL import Image

from mots import Detections, InputError
from mots.models.detectors.transformers_model import TransformersDetector
from mots.models.segmenter import sam

IMAGES = list(np.random.default_rng(0).integers(0, 255, (2, 72, 120, 3), np.uint8))
NAMES = {0: "bee", 1: "Queen_Bee", 2: "person"}
SMALL_DECODER = {
    "id2label": NAMES,
    "d_model": 32,
    "encoder_hidden_dim": 32,
    "encoder_in_channels": [16, 16, 16],
    "decoder_in_channels": [32, 32, 32],
    "encoder_ffn_dim": 32,
    "decoder_ffn_dim": 32,
    "decoder_layers": 2,
    "num_queries": 12,
}
OLDER_FLAGS = {"backbone": None, "use_timm_backbone": False, "use_pretrained_backbone": False}
WITHOUT_TIMM = OLDER_FLAGS if transformers.__version__.startswith("4.") else {}
LAST_STAGES = {"out_features": ["stage2", "stage3", "stage4"], "depths": [1, 1, 1, 1], "hidden_sizes": [16] * 4}


def rt_detr():
    backbone = transformers.RTDetrResNetConfig(embedding_size=8, **LAST_STAGES)
    config = transformers.RTDetrV2Config(backbone_config=backbone, **SMALL_DECODER)
    processor = transformers.RTDetrImageProcessor(size={"height": 64, "width": 64})
    return transformers.RTDetrV2ForObjectDetection(config), processor


def d_fine():
    backbone = transformers.HGNetV2Config(
        stem_channels=[3, 8, 16],
        stage_in_channels=[16] * 4,
        stage_mid_channels=[8] * 4,
        stage_out_channels=[16] * 4,
        stage_num_blocks=[1] * 4,
        stage_numb_of_layers=[1] * 4,
        **LAST_STAGES,
    )
    config = transformers.DFineConfig(backbone_config=backbone, **SMALL_DECODER)
    processor = transformers.RTDetrImageProcessor(size={"height": 64, "width": 64})
    return transformers.DFineForObjectDetection(config), processor


def yolos():
    config = transformers.YolosConfig(
        id2label=NAMES,
        hidden_size=16,
        num_hidden_layers=1,
        num_attention_heads=2,
        intermediate_size=16,
        image_size=[64, 96],
        num_detection_tokens=12,
    )
    processor = transformers.YolosImageProcessor(size={"shortest_edge": 64, "longest_edge": 96})
    return transformers.YolosForObjectDetection(config), processor


def saved(create, folder):
    torch.manual_seed(0)
    network, processor = create()
    with torch.no_grad():
        for parameter in network.parameters():
            if parameter.ndim > 1:  # the library starts some heads at zero, which would hide the image from the result
                parameter.normal_(0, parameter.shape[1:].numel() ** -0.5)
    network.save_pretrained(folder)
    processor.save_pretrained(folder)
    return network.eval(), processor


@pytest.mark.parametrize("create", [rt_detr, d_fine, yolos])
def test_the_detector_equals_the_librarys_post_processing(create, tmp_path):
    network, processor = saved(create, tmp_path)
    with torch.inference_mode():
        outputs = network(**processor([Image.fromarray(image) for image in IMAGES], return_tensors="pt"))
    everything = processor.post_process_object_detection(outputs, threshold=0, target_sizes=[(72, 120)] * 2)
    threshold = float(everything[0]["scores"].quantile(0.5))
    expected = processor.post_process_object_detection(outputs, threshold=threshold, target_sizes=[(72, 120)] * 2)
    detector = TransformersDetector(str(tmp_path), None, threshold, device="cpu")
    found = detector.detect(IMAGES)
    assert list(detector.class_names) == ["bee", "queen_bee", "pedestrian"]
    assert 0 < len(found[0]) < len(everything[0]["scores"])
    assert not np.array_equal(found[0].scores, found[1].scores)
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours.boxes, theirs["boxes"], atol=1e-3)
        np.testing.assert_allclose(ours.scores, theirs["scores"], atol=1e-6)
        assert ours.classes.tolist() == theirs["labels"].tolist()


def test_classes_and_size_are_the_users_to_choose(tmp_path):
    saved(rt_detr, tmp_path)

    def detect(classes=None, size=None):
        return TransformersDetector(str(tmp_path), classes, 0.0, size, "cpu").detect(IMAGES[:1])[0]

    everything = detect()
    label = everything.classes[0]
    other = (label + 1) % len(NAMES)
    assert np.array_equal(detect([NAMES[label]]).boxes, everything.boxes[everything.classes == label])
    assert label not in detect([NAMES[other]]).classes
    assert not np.array_equal(detect(size={"height": 96, "width": 96}).scores, everything.scores)
    with pytest.raises(InputError, match=r"detector\.size"):
        detect(size={"side": 96})


@pytest.mark.parametrize("create", [rt_detr, yolos])
def test_a_model_that_was_trained_with_padding_gives_its_labels_back(create, tmp_path):
    """The network is made to answer with the very box that the library would train it on."""
    _, processor = saved(create, tmp_path)
    padding = {"size": {"max_height": 64, "max_width": 64}, "do_pad": True, "pad_size": {"height": 64, "width": 64}}
    processor = type(processor)(**padding)
    processor.save_pretrained(tmp_path)
    labels = {"image_id": 0, "annotations": [{"bbox": [30, 40, 50, 25], "category_id": 0, "area": 1, "iscrowd": 0}]}
    (taught,) = processor(IMAGES[0], annotations=labels, return_tensors="pt")["labels"][0]["boxes"]
    detector = TransformersDetector(str(tmp_path), None, 0.0, device="cpu")

    def answer(_, __, outputs):
        outputs.pred_boxes = taught.expand_as(outputs.pred_boxes)

    detector.network.register_forward_hook(answer)
    np.testing.assert_allclose(detector.detect(IMAGES[:1])[0].boxes[0], [30, 40, 80, 65], atol=0.01)


def test_a_deformable_detr_goes_past_100_detections_and_says_when_its_queries_run_out(tmp_path, caplog):
    def deformable():
        backbone = transformers.ResNetConfig(embedding_size=8, **LAST_STAGES)
        sizes = {"d_model": 32, "encoder_ffn_dim": 32, "decoder_ffn_dim": 32, "encoder_layers": 1, "decoder_layers": 2}
        config = transformers.DeformableDetrConfig(
            backbone_config=backbone, id2label=NAMES, num_queries=130, **sizes, **WITHOUT_TIMM
        )
        processor = transformers.DeformableDetrImageProcessor(size={"height": 128, "width": 128})
        return transformers.DeformableDetrForObjectDetection(config), processor

    saved(deformable, tmp_path)
    assert len(TransformersDetector(str(tmp_path), None, 0.0, device="cpu").detect(IMAGES[:1])[0]) == 130
    assert "130 at most" in caplog.text


def test_a_folder_that_holds_no_whole_detector_is_refused(tmp_path):
    def refusal(weights):
        with pytest.raises(InputError) as caught:
            TransformersDetector(str(weights), None, 0.5)
        return str(caught.value)

    assert f"{tmp_path}: holds no detector" in refusal(tmp_path)
    network, _ = saved(yolos, tmp_path)
    assert "takes the folder" in refusal(tmp_path / "model.safetensors")
    network.vit.save_pretrained(tmp_path)
    assert "lacks weights" in refusal(tmp_path)


def small_sam(family):
    return {
        "vision_config": {
            "hidden_size": 16,
            "output_channels": 32,
            "num_hidden_layers": 2,
            "num_attention_heads": 2,
            "image_size": 64,
            "patch_size": 8,
            "window_size": 4,
            "global_attn_indexes": [1],
            "num_pos_feats": 16,
            "mlp_dim": 16,
        },
        "prompt_encoder_config": {"hidden_size": 32, "image_size": 64, "patch_size": 8},
        "mask_decoder_config": {"hidden_size": 32, "mlp_dim": 16, "num_attention_heads": 2}
        | ({"vit_dim": 16} if family == "hq" else {}),
    }


def padding_processor():
    return transformers.SamImageProcessor(size={"longest_edge": 64}, pad_size={"height": 64, "width": 64})


def sam_1():
    network = transformers.SamModel(transformers.SamConfig(**small_sam("plain")))
    return network, transformers.SamProcessor(padding_processor())


def sam_hq():
    network = transformers.SamHQModel(transformers.SamHQConfig(**small_sam("hq")))
    return network, transformers.SamHQProcessor(padding_processor())


def sam_2():
    backbone = transformers.Sam2HieraDetConfig(
        hidden_size=8,
        image_size=[128, 128],
        blocks_per_stage=[1, 2, 2, 1],
        embed_dim_per_stage=[8, 16, 32, 64],
        num_attention_heads_per_stage=[1, 1, 1, 1],
        global_attention_blocks=[4],
    )
    config = transformers.Sam2Config(
        vision_config={
            "backbone_config": backbone,
            "backbone_channel_list": [64, 32, 16, 8],
            "backbone_feature_sizes": [[32, 32], [16, 16], [8, 8]],
            "fpn_hidden_size": 32,
        },
        prompt_encoder_config={"hidden_size": 32, "image_size": 128, "patch_size": 16},
        mask_decoder_config={"hidden_size": 32, "mlp_dim": 16, "num_attention_heads": 2},
    )
    kind = getattr(transformers, "Sam2ImageProcessor", None) or transformers.Sam2ImageProcessorFast  # before 5.0
    processor = kind(size={"height": 128, "width": 128})
    return transformers.Sam2Model(config), transformers.Sam2Processor(processor)


@pytest.mark.parametrize("create", [sam_1, sam_hq, sam_2])
def test_sam_equals_the_librarys_post_processing(create, tmp_path, monkeypatch):
    network, processor = saved(create, tmp_path)
    boxes = [[5.0, 5, 40, 60], [50, 10, 110, 40], [30, 30, 60, 70]]
    inputs = processor(images=Image.fromarray(IMAGES[0]), input_boxes=[boxes], return_tensors="pt")
    with torch.inference_mode():
        outputs = network(inputs["pixel_values"], input_boxes=inputs["input_boxes"].float(), multimask_output=False)
    sizes = [inputs["original_sizes"]] + ([] if create is sam_2 else [inputs["reshaped_input_sizes"]])
    expected = processor.post_process_masks(outputs.pred_masks, *sizes)[0][:, 0].numpy()
    assert expected.any(axis=(1, 2)).all()
    assert (expected[0] != expected[1]).sum() > 20

    monkeypatch.setattr(sam, "PROMPTS_AT_ONCE", 2)
    found = sam.Sam(str(tmp_path), device="cpu").segment(IMAGES[0], Detections(boxes, [0.9, 0.5, 0.7], [0, 7, 200]))
    assert (found.masks.to_dense() != expected).sum() <= 2  # a logit at zero may round either way in another batch
    np.testing.assert_allclose(found.extras["mask_quality"], outputs.iou_scores.flatten().clamp(0, 1), atol=1e-5)
    assert found.boxes.tolist() == boxes
    assert found.classes.tolist() == [0, 7, 200]
