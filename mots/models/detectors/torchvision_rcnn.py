"""torchvision's Mask R-CNN: its own COCO model, or its heads on a timm backbone with an FPN."""

import pickle
from collections import OrderedDict
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn
from torchvision.models import detection
from torchvision.models.detection.anchor_utils import AnchorGenerator
from torchvision.models.detection.faster_rcnn import FastRCNNPredictor, TwoMLPHead
from torchvision.models.detection.image_list import ImageList
from torchvision.models.detection.mask_rcnn import MaskRCNNHeads, MaskRCNNPredictor
from torchvision.ops import FeaturePyramidNetwork, FrozenBatchNorm2d
from torchvision.ops.feature_pyramid_network import LastLevelMaxPool

from mots.errors import InputError, file_error, first_line
from mots.models.backbone import IMAGENET_MEAN, IMAGENET_STD, Backbone, normalise
from mots.models.detectors.common import download_error
from mots.models.detectors.rcnn import NOT_SAMPLED, Found, Rcnn, RcnnArchitecture, in_fp32, mostly_ignored

COCO = detection.MaskRCNN_ResNet50_FPN_Weights.COCO_V1
COCO_CLASSES = COCO.meta["categories"][1:]
SMALLEST_ANCHOR = 20  # pixels


class _TimmPyramid(nn.Module):
    def __init__(self, name: str, channels: int, pretrained: bool, own_statistics: bool) -> None:
        super().__init__()
        self.trunk = Backbone(name, range(-4, 0), pretrained, own_statistics=own_statistics, any_size=True)
        self.out_channels = channels
        self.pyramid = FeaturePyramidNetwork(self.trunk.channels, channels, LastLevelMaxPool())

    def forward(self, normalised: Tensor) -> dict[str, Tensor]:
        maps = self.trunk.of_normalised(normalised)
        return self.pyramid(OrderedDict((str(level), features) for level, features in enumerate(maps)))


def _on_timm(architecture: RcnnArchitecture, pretrained: bool) -> Any:
    channels = architecture.channels
    outputs = len(architecture.classes) + 1
    sizes = tuple((SMALLEST_ANCHOR * 2**level,) for level in range(5))
    return detection.MaskRCNN(
        _TimmPyramid(architecture.backbone, channels, pretrained, architecture.own_statistics),
        rpn_anchor_generator=AnchorGenerator(sizes, ((0.5, 1.0, 2.5),) * len(sizes)),
        rpn_pre_nms_top_n_train=500,
        rpn_pre_nms_top_n_test=300,
        rpn_post_nms_top_n_train=500,
        rpn_post_nms_top_n_test=150,
        box_head=TwoMLPHead(channels * 7 * 7, 4 * channels),
        box_predictor=FastRCNNPredictor(4 * channels, outputs),
        mask_head=MaskRCNNHeads(channels, (channels,) * 3, 1),
        mask_predictor=MaskRCNNPredictor(channels, channels, outputs),
    )


def _coco_model(classes: list[str], weights: str | None) -> Any:
    # Built by hand, because the builder freezes batch norm only when it is also told to download.
    trunk = detection.backbone_utils.resnet_fpn_backbone(backbone_name="resnet50", weights=None)
    model = detection.MaskRCNN(trunk, len(COCO_CLASSES) + 1)
    if weights is not None:
        try:
            model.load_state_dict(_coco_weights(weights))
        except (RuntimeError, TypeError) as error:
            raise file_error(weights, f"is not torchvision's maskrcnn_resnet50_fpn ({first_line(error)})") from None
        for module in model.modules():
            if isinstance(module, FrozenBatchNorm2d):
                module.eps = 0.0  # torchvision's COCO weights were trained with this epsilon
    if classes != COCO_CLASSES:
        model.roi_heads.box_predictor = FastRCNNPredictor(1024, len(classes) + 1)
        model.roi_heads.mask_predictor = MaskRCNNPredictor(256, 256, len(classes) + 1)
    return model


def _coco_weights(source: str) -> Any:
    if source == "coco":
        try:
            return torch.hub.load_state_dict_from_url(COCO.url, map_location="cpu", check_hash=True, weights_only=True)
        except (OSError, RuntimeError) as error:
            raise download_error(COCO.url, error) from None
    try:
        return torch.load(Path(source).expanduser(), map_location="cpu", weights_only=True)
    except (pickle.UnpicklingError, RuntimeError, EOFError, OSError, KeyError) as error:
        raise file_error(source, f"is not a readable file of tensors ({first_line(error)})") from None


class TorchvisionRcnn(Rcnn):
    """Calls the model's parts itself: its `forward` would resize again, and paste every mask into a full frame."""

    def __init__(self, architecture: RcnnArchitecture, start: str | None) -> None:
        """`start` is "coco" for the library's pretrained weights, a local copy of them, or None."""
        super().__init__()
        self.architecture = architecture
        if architecture.library == "timm":
            self.model = _on_timm(architecture, start is not None)
            self._statistics = self.model.backbone.trunk.statistics
        else:
            self._statistics = IMAGENET_MEAN, IMAGENET_STD
            self.model = _coco_model(architecture.classes, start)
        if not architecture.masks:
            heads = self.model.roi_heads
            heads.mask_roi_pool = None
            heads.mask_head = None
            heads.mask_predictor = None
        if ratios := architecture.anchor_ratios:
            sizes = self.model.rpn.anchor_generator.sizes
            if len(ratios) != (wanted := self.model.rpn.anchor_generator.num_anchors_per_location()[0]):
                raise InputError(f"model.anchor_ratios has {len(ratios)} values, and this model takes {wanted}.")
            self.model.rpn.anchor_generator = AnchorGenerator(sizes, (tuple(ratios),) * len(sizes))
        self.model.roi_heads.fg_bg_sampler.batch_size_per_image = architecture.regions_per_image
        self._label_anchors = self.model.rpn.assign_targets_to_anchors
        self.model.rpn.assign_targets_to_anchors = self._label_anchors_outside_ignored

    def _label_anchors_outside_ignored(self, anchors: list[Tensor], targets: list[dict[str, Tensor]]) -> Any:
        labels, boxes = self._label_anchors(anchors, targets)
        for image_labels, image_anchors, target in zip(labels, anchors, targets):
            image_labels[(image_labels == 0) & mostly_ignored(image_anchors, target["ignored"])] = NOT_SAMPLED
        return labels, boxes

    def _features(self, images: list[Tensor]) -> tuple[ImageList, dict[str, Tensor]]:
        padded = self.model.transform.batch_images([normalise(image[None], *self._statistics)[0] for image in images])
        features = self.model.backbone(padded.contiguous(memory_format=torch.channels_last))
        sizes = [(image.shape[0], image.shape[1]) for image in images]
        return ImageList(padded, sizes), OrderedDict((name, level.float()) for name, level in features.items())

    def losses(self, images: list[Tensor], targets: list[dict[str, Tensor]]) -> dict[str, Tensor]:
        batch, features = self._features(images)
        targets = [target | {"labels": target["labels"] + 1} for target in targets]
        with in_fp32(images[0]):
            proposals, proposal_losses = self.model.rpn(batch, features, targets)
            proposals = [boxes[~mostly_ignored(boxes, target["ignored"])] for boxes, target in zip(proposals, targets)]
            return proposal_losses | self.model.roi_heads(features, proposals, batch.image_sizes, targets)[1]

    def find(self, images: list[Tensor], min_score: float) -> list[Found]:
        batch, features = self._features(images)
        self.model.roi_heads.score_thresh = min_score
        with in_fp32(images[0]):
            found, _ = self.model.roi_heads(features, self.model.rpn(batch, features)[0], batch.image_sizes)
        return [_found(result) for result in found]

    def allow_detections(self, most: int | None) -> int:
        proposer = self.model.rpn
        most = most or proposer._post_nms_top_n["testing"]
        for limits in (proposer._pre_nms_top_n, proposer._post_nms_top_n):
            limits["testing"] = max(limits["testing"], most)
        self.model.roi_heads.detections_per_img = most
        return most

    def regress_and_classify(self, image: Tensor, boxes: Tensor) -> tuple[Tensor, Tensor]:
        batch, features = self._features([image])
        heads = self.model.roi_heads
        with in_fp32(image):
            pooled = heads.box_roi_pool(features, [boxes], batch.image_sizes)
            logits, offsets = heads.box_predictor(heads.box_head(pooled))
            return heads.box_coder.decode(offsets, [boxes])[:, 1:], logits.softmax(dim=1)[:, 1:]


def _found(result: dict[str, Tensor]) -> Found:
    soft_masks = result["masks"][:, 0] if "masks" in result else None
    return Found(result["boxes"], result["scores"], result["labels"] - 1, soft_masks)
