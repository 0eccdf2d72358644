"""Any of detectron2's R-CNNs. The library is optional, so this module is imported only when it is asked for."""

import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import torch
from torch import Tensor
from torchvision.ops import batched_nms

from mots.errors import InputError, file_error, first_line
from mots.models.detectors.common import download_error
from mots.models.detectors.rcnn import NMS_IOU, NOT_SAMPLED, Found, Rcnn, RcnnArchitecture, in_fp32, mostly_ignored

try:
    import detectron2
    from detectron2.config import get_cfg
    from detectron2.modeling import build_model
    from detectron2.structures import BitMasks, Boxes, Instances
    from detectron2.utils.events import EventStorage
    from detectron2.utils.file_io import PathManager
except ImportError as error:
    raise InputError(
        f"detectron2 cannot be imported ({first_line(error)}). "
        "The project's environment.yml takes it from conda-forge (`conda env create -f environment.yml`), "
        "or build it: `pip install --no-build-isolation git+https://github.com/facebookresearch/detectron2`. "
        "The packages of that name on PyPI are not its authors'."
    ) from None

PathManager.set_logging(False)  # iopath's telemetry, which prints a traceback when it finds that it cannot work

CAPS = ("test_topk_per_image", "max_detections_per_image")
LIBRARYS_CAP = 100
ONE_STAGE_DETECTIONS = 1000  # for a model without proposals, such as RetinaNet
CLASS_DEPENDENT = ("roi_heads.box_predictor", "roi_heads.mask_head.predictor")
NUMPY_BUILDERS = ("_reconstruct", "_frombuffer", "ndarray", "dtype", "scalar")


def read_config(name: str) -> Any:
    """A YAML file, or a name in the model zoo."""
    places = [Path(name).expanduser(), Path(detectron2.__file__).parent / "model_zoo" / "configs" / name]
    if not (path := next((place for place in places if place.is_file()), None)):
        raise file_error(name, "is neither a file nor a config of detectron2's model zoo")
    config = get_cfg()
    try:
        config.merge_from_file(str(path), allow_unsafe=False)
    except Exception as error:  # YAML's, yacs' and detectron2's own
        raise file_error(path, f"is not a YAML config of detectron2 ({first_line(error)})") from None
    return config


class _ArraysOnly(pickle.Unpickler):
    """The model zoo's files are pickles. This reads the arrays in them and refuses to call anything else."""

    def find_class(self, module: str, name: str) -> Any:
        is_numpy = module.partition(".")[0] == "numpy" and name in NUMPY_BUILDERS
        if is_numpy or (module, name) in (("collections", "OrderedDict"), ("_codecs", "encode")):
            return super().find_class(module, name)
        raise pickle.UnpicklingError(f"it would call {module}.{name}")


def _read_tensors(source: str) -> dict[str, Tensor]:
    try:
        path = Path(PathManager.get_local_path(source) if "://" in source else source).expanduser()
    except Exception as error:  # iopath passes on whatever its HTTP client raises
        raise download_error(source, error) from None
    try:
        with path.open("rb") as file:
            content = (
                _ArraysOnly(file, encoding="latin1").load()
                if path.suffix == ".pkl"
                else torch.load(file, "cpu", weights_only=True)
            )
        return {name: torch.as_tensor(value) for name, value in content.get("model", content).items()}
    except (pickle.UnpicklingError, RuntimeError, EOFError, OSError, AttributeError, TypeError, KeyError) as error:
        raise file_error(source, f"is not a readable file of weights ({first_line(error)})") from None


class Detectron2Rcnn(Rcnn):
    def __init__(self, architecture: RcnnArchitecture, start: str | None, new_classes: bool = False) -> None:
        """`start` is a file, a detectron2:// address, or None. With `new_classes` the last layers may differ."""
        super().__init__()
        self.architecture = architecture
        config = read_config(architecture.backbone)
        config.MODEL.DEVICE = "cpu"
        config.MODEL.ROI_HEADS.NUM_CLASSES = len(architecture.classes)
        config.MODEL.ROI_HEADS.BATCH_SIZE_PER_IMAGE = architecture.regions_per_image
        config.MODEL.MASK_ON &= architecture.masks
        if architecture.anchor_ratios:
            config.MODEL.ANCHOR_GENERATOR.ASPECT_RATIOS = [list(architecture.anchor_ratios)]
        self.most_detections = config.TEST.DETECTIONS_PER_IMAGE
        if config.MODEL.META_ARCHITECTURE != "GeneralizedRCNN":
            config.MODEL.RETINANET.NUM_CLASSES = len(architecture.classes)
        self.model = build_model(config)
        self.channel_order = [2, 1, 0] if config.INPUT.FORMAT == "BGR" else [0, 1, 2]
        if start is not None:
            self._load(start, new_classes)

    def _load(self, source: str, new_classes: bool) -> None:
        given = _read_tensors(source)
        wanted = self.model.state_dict()
        fitting = {name: value for name, value in given.items() if name in wanted and value.shape == wanted[name].shape}
        for name in sorted(wanted.keys() - fitting.keys()):
            if not (new_classes and name.startswith(CLASS_DEPENDENT)):
                raise file_error(
                    source, f"does not fit {self.architecture.backbone}: {name} is absent or of another shape"
                )
        self.model.load_state_dict(fitting, strict=False)

    def _inputs(self, images: list[Tensor]) -> list[dict[str, Any]]:
        return [{"image": image[..., self.channel_order].permute(2, 0, 1)} for image in images]

    @contextmanager
    def _only_the_backbone_in_low_precision(self, image: Tensor) -> Iterator[None]:
        """detectron2's ROIAlign casts its boxes to the type of the features, so those must be fp32."""
        backbone = self.model.backbone
        device_type = image.device.type
        dtype = torch.get_autocast_dtype(device_type)
        is_low = torch.is_autocast_enabled(device_type)

        def forward(images: Tensor) -> dict[str, Tensor]:
            with torch.autocast(device_type, dtype, enabled=is_low):
                features = type(backbone).forward(backbone, images)
            return {name: level.float() for name, level in features.items()}

        backbone.forward = forward
        try:
            with in_fp32(image):
                yield
        finally:
            del backbone.forward

    def losses(self, images: list[Tensor], targets: list[dict[str, Tensor]]) -> dict[str, Tensor]:
        if not hasattr(self.model, "roi_heads"):
            raise InputError(f"stage=maskrcnn trains R-CNNs, and {self.architecture.backbone} is none.")
        batch = self.model.preprocess_image(self._inputs(images))
        truth = [_instances(size, target) for size, target in zip(batch.image_sizes, targets)]
        generator = self.model.proposal_generator

        def label_outside_ignored(anchors: list[Any], instances: list[Any]) -> Any:
            labels, boxes = type(generator).label_and_sample_anchors(generator, anchors, instances)
            for image_labels, target in zip(labels, targets):
                is_ignored = mostly_ignored(Boxes.cat(anchors).tensor, target["ignored"])
                image_labels[(image_labels == 0) & is_ignored] = NOT_SAMPLED
            return labels, boxes

        generator.label_and_sample_anchors = label_outside_ignored
        with EventStorage(), self._only_the_backbone_in_low_precision(images[0]):
            features = self.model.backbone(batch.tensor)
            proposals, proposal_losses = generator(batch, features, truth)
            proposals = [
                proposed[~mostly_ignored(proposed.proposal_boxes.tensor, target["ignored"])]
                for proposed, target in zip(proposals, targets)
            ]
            return proposal_losses | self.model.roi_heads(batch, features, proposals, truth)[1]

    def find(self, images: list[Tensor], min_score: float) -> list[Found]:
        for module in self.model.modules():
            if hasattr(module, "test_score_thresh"):
                module.test_score_thresh = min_score
        with self._only_the_backbone_in_low_precision(images[0]):
            if not self.architecture.masks and self._has_box_head:
                return self._find_whole_boxes(images, min_score)
            if hasattr(self.model, "roi_heads"):
                results = self.model.inference(self._inputs(images), do_postprocess=False)
            else:
                results = [result["instances"] for result in self.model(self._inputs(images))]
        return [_found(instances) for instances in results]

    def _find_whole_boxes(self, images: list[Tensor], min_score: float) -> list[Found]:
        """detectron2 would cut them off at the image's edge. Box truth, as MOT17's, goes on beyond it."""
        found = []
        for image in images:
            batch = self.model.preprocess_image(self._inputs([image]))
            features = self.model.backbone(batch.tensor)
            (proposals,), _ = self.model.proposal_generator(batch, features)
            boxes, scores = self._box_head(features, proposals.proposal_boxes.tensor, batch.image_sizes[0])
            rows, labels = (scores > min_score).nonzero().T
            kept = batched_nms(boxes[rows, labels], scores[rows, labels], labels, NMS_IOU)[: self.most_detections]
            found.append(Found(boxes[rows, labels][kept], scores[rows, labels][kept], labels[kept], None))
        return found

    def allow_detections(self, most: int | None) -> int:
        proposer = getattr(self.model, "proposal_generator", None)
        caps = [(module, name) for module in self.model.modules() for name in CAPS if hasattr(module, name)]
        chosen = [getattr(*cap) for cap in caps if getattr(*cap) not in (LIBRARYS_CAP, -1)]  # in a user's config
        most = most or max(chosen, default=proposer.post_nms_topk[False] if proposer else ONE_STAGE_DETECTIONS)
        for limits in (proposer.pre_nms_topk, proposer.post_nms_topk) if proposer else ():
            limits[False] = max(limits[False], most)  # the key is whether it trains
        for module, name in caps:
            setattr(module, name, most)
        self.most_detections = most
        return most

    def regress_and_classify(self, image: Tensor, boxes: Tensor) -> tuple[Tensor, Tensor]:
        if not self._has_box_head:
            raise InputError(f"Refining boxes needs an FPN's box head, and {self.architecture.backbone} has none.")
        batch = self.model.preprocess_image(self._inputs([image]))
        with self._only_the_backbone_in_low_precision(image):
            return self._box_head(self.model.backbone(batch.tensor), boxes, batch.image_sizes[0])

    @property
    def _has_box_head(self) -> bool:
        return hasattr(getattr(self.model, "roi_heads", None), "box_pooler")

    def _box_head(self, features: dict[str, Tensor], boxes: Tensor, size: tuple[int, int]) -> tuple[Tensor, Tensor]:
        """In a cascade each stage moves the boxes of the one before, and the score is the mean over the stages."""
        heads = self.model.roi_heads
        is_cascade = isinstance(heads.box_head, torch.nn.ModuleList)
        stages = zip(heads.box_head, heads.box_predictor) if is_cascade else [(heads.box_head, heads.box_predictor)]
        levels = [features[name] for name in heads.box_in_features]
        stage_scores = []
        for head, predictor in stages:
            proposals = [Instances(size, proposal_boxes=Boxes(boxes))]
            predictions = predictor(head(heads.box_pooler(levels, [Boxes(boxes)])))
            boxes = predictor.predict_boxes(predictions, proposals)[0]
            stage_scores.append(predictor.predict_probs(predictions, proposals)[0][:, :-1])
        scores = torch.stack(stage_scores).mean(dim=0)
        return boxes.unflatten(1, (-1, 4)).expand(-1, scores.shape[1], -1), scores


def _instances(size: tuple[int, int], target: dict[str, Tensor]) -> Any:
    instances = Instances(size, gt_boxes=Boxes(target["boxes"]), gt_classes=target["labels"])
    if "masks" in target:
        instances.gt_masks = BitMasks(target["masks"])
    return instances


def _found(instances: Any) -> Found:
    soft_masks = instances.pred_masks[:, 0] if instances.has("pred_masks") else None
    return Found(instances.pred_boxes.tensor, instances.scores, instances.pred_classes, soft_masks)
