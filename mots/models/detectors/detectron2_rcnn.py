"""Any of detectron2's R-CNNs. The library is optional, so this module is imported only when it is asked for."""

import pickle
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from mots.errors import InputError, file_error, first_line
from mots.models.detectors.common import download_error
from mots.models.detectors.rcnn import NOT_SAMPLED, Found, Rcnn, RcnnArchitecture, mostly_ignored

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
        "Install it with `conda install -c conda-forge detectron2`, "
        "or `pip install --no-build-isolation git+https://github.com/facebookresearch/detectron2`. "
        "The packages of that name on PyPI are not its authors'."
    ) from None

CLASS_DEPENDENT = ("roi_heads.box_predictor", "roi_heads.mask_head.predictor")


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
        is_numpy = module.partition(".")[0] == "numpy" and name in (
            "_reconstruct",
            "_frombuffer",
            "ndarray",
            "dtype",
            "scalar",
        )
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
        self.architecture, config = architecture, read_config(architecture.backbone)
        config.MODEL.DEVICE, config.MODEL.ROI_HEADS.NUM_CLASSES = "cpu", len(architecture.classes)
        config.MODEL.ROI_HEADS.BATCH_SIZE_PER_IMAGE = architecture.regions_per_image
        if config.MODEL.META_ARCHITECTURE != "GeneralizedRCNN":
            config.MODEL.RETINANET.NUM_CLASSES = len(architecture.classes)
        self.model, self.channel_order = build_model(config), [2, 1, 0] if config.INPUT.FORMAT == "BGR" else [0, 1, 2]
        if start is not None:
            self._load(start, new_classes)

    def _load(self, source: str, new_classes: bool) -> None:
        given, wanted = _read_tensors(source), self.model.state_dict()
        fitting = {name: value for name, value in given.items() if name in wanted and value.shape == wanted[name].shape}
        for name in sorted(wanted.keys() - fitting.keys()):
            if not (new_classes and name.startswith(CLASS_DEPENDENT)):
                raise file_error(
                    source, f"does not fit {self.architecture.backbone}: {name} is absent or of another shape"
                )
        self.model.load_state_dict(fitting, strict=False)

    def _inputs(self, images: list[Tensor]) -> list[dict[str, Any]]:
        return [{"image": image[..., self.channel_order].permute(2, 0, 1)} for image in images]

    def losses(self, images: list[Tensor], targets: list[dict[str, Tensor]]) -> dict[str, Tensor]:
        model, batch = self.model, self.model.preprocess_image(self._inputs(images))
        truth = [
            Instances(size, gt_boxes=Boxes(own["boxes"]), gt_classes=own["labels"], gt_masks=BitMasks(own["masks"]))
            for size, own in zip(batch.image_sizes, targets)
        ]
        generator, features = model.proposal_generator, model.backbone(batch.tensor)

        def label_outside_ignored(anchors: list[Any], instances: list[Any]) -> Any:
            labels, boxes = type(generator).label_and_sample_anchors(generator, anchors, instances)
            for own, target in zip(labels, targets):
                own[(own == 0) & mostly_ignored(Boxes.cat(anchors).tensor, target["ignored"])] = NOT_SAMPLED
            return labels, boxes

        generator.label_and_sample_anchors = label_outside_ignored
        with EventStorage():
            proposals, proposal_losses = generator(batch, features, truth)
            proposals = [
                own[~mostly_ignored(own.proposal_boxes.tensor, target["ignored"])]
                for own, target in zip(proposals, targets)
            ]
            return proposal_losses | model.roi_heads(batch, features, proposals, truth)[1]

    def find(self, images: list[Tensor], min_score: float) -> list[Found]:
        for module in self.model.modules():
            if hasattr(module, "test_score_thresh"):
                module.test_score_thresh = min_score
        if hasattr(self.model, "roi_heads"):
            results = self.model.inference(self._inputs(images), do_postprocess=False)
        else:
            results = [own["instances"] for own in self.model(self._inputs(images))]
        return [
            Found(
                own.pred_boxes.tensor,
                own.scores.float(),
                own.pred_classes,
                own.pred_masks[:, 0] if own.has("pred_masks") else None,
            )
            for own in results
        ]

    def regress_and_classify(self, image: Tensor, boxes: Tensor) -> tuple[Tensor, Tensor]:
        heads, batch = getattr(self.model, "roi_heads", None), self.model.preprocess_image(self._inputs([image]))
        if (
            heads is None
            or not hasattr(getattr(heads, "box_predictor", None), "predict_boxes")
            or not hasattr(heads, "box_pooler")
        ):
            raise InputError(
                f"MAT's public-detection step needs a plain FPN box head, and {self.architecture.backbone} has none."
            )
        features = self.model.backbone(batch.tensor)
        proposals = [Instances(batch.image_sizes[0], proposal_boxes=Boxes(boxes))]
        pooled = heads.box_pooler([features[name] for name in heads.box_in_features], [Boxes(boxes)])
        predictions = heads.box_predictor(heads.box_head(pooled))
        moved = heads.box_predictor.predict_boxes(predictions, proposals)[0].reshape(len(boxes), -1, 4)
        scores = heads.box_predictor.predict_probs(predictions, proposals)[0][:, :-1].float()
        return moved.expand(-1, scores.shape[1], -1), scores
