"""The network and Lightning module of stage=detector."""

import logging
from dataclasses import replace

import cv2
import numpy as np
from torch import Tensor

from mots.errors import InputError, file_error
from mots.models.detectors.light.architecture import COARSEST_STRIDE, KIND, LightArchitecture, Maps
from mots.models.detectors.light.decoding import Calibration, decode
from mots.models.detectors.light.network import LightNetwork
from mots.models.weights import Weights, read_weights
from mots.structures import Detections, Tracks
from mots.training.average_precision import average_precisions
from mots.training.detector.calibration import calibrate
from mots.training.detector.crops import read_example
from mots.training.detector.data import DetectorData
from mots.training.detector.exporting import write_onnx
from mots.training.detector.scale import choose_long_side, choose_stride, warn_of_tiny_classes
from mots.training.stage import Loss, StageModule, Validation
from mots.training.starting import freeze
from mots.viz.overlay import Overlay

log = logging.getLogger(__name__)
PICTURED_FROM = 0.5
PICTURED = 3
PICTURE_HEIGHT = 360
USUAL_PIXELS = 1000 * 8 * 192**2  # the default recipe's steps, batch size and crop
USUAL_MINUTES = 10


def create_network(
    weights: str | None,
    data: DetectorData,
    backbone: str,
    pretrained: bool,
    frozen: list[str] | str,
    depth: int,
    channels: int,
    stride: int | str,
    long_side: int | str,
    usual_long_side: int,
) -> LightNetwork:
    """With `weights`, the network is that file's. Only its input size and its outputs follow the data."""
    if long_side == "auto":
        long_side = choose_long_side(data.training, usual_long_side)
    if type(long_side) is not int or long_side < COARSEST_STRIDE:
        raise InputError(f"model.long_side must be auto or a whole number from {COARSEST_STRIDE}, not {long_side}.")
    warn_of_tiny_classes(data.training, data.classes, long_side)
    chosen_stride = choose_stride(data.training, long_side) if stride == "auto" else stride
    wanted = LightArchitecture(
        backbone,
        depth,
        channels,
        chosen_stride,  # type: ignore[arg-type]
        long_side,
        data.classes,
        data.numbering,
        data.has_masks,
        data.clips_boxes,
    )
    network = LightNetwork(wanted, pretrained) if weights is None else _continued(read_weights(weights, KIND), wanted)
    if frozen == "auto":
        frozen = _early_parts(network) if pretrained or weights else []
    if isinstance(frozen, str):
        raise InputError(f"model.frozen must be auto or a list of parts, not {frozen}.")
    freeze(network, frozen)
    return network


def _continued(stored: Weights, wanted: LightArchitecture) -> LightNetwork:
    before = LightArchitecture(**stored.architecture)
    if before.masks != wanted.masks:
        remedy = "give labels with masks, or teacher_masks=" if before.masks else "give data.masks=false"
        raise file_error(stored.path, f"was trained {'with' if before.masks else 'without'} masks; {remedy}")
    shape = {name: getattr(before, name) for name in ("backbone", "depth", "channels", "stride")}
    network = LightNetwork(replace(wanted, **shape))
    if before.classes != wanted.classes:
        log.info("%s is for other classes, so the layer that names them starts anew.", stored.path)
        tensors = {name: value for name, value in stored.tensors.items() if not name.startswith("class_output.")}
        stored = replace(stored, tensors=tensors)
    stored.load_into(network, partly=True)
    return network


def _early_parts(network: LightNetwork) -> list[str]:
    """The backbone up to stride 4. It sees edges and colours, which need no training and take much of the time."""
    body = network.backbone.body
    early = [level["module"].replace(".", "_") for level in body.feature_info.info if level["reduction"] <= 4]
    parts = [name for name, _ in body.named_children()]
    count = max((parts.index(name) + 1 for name in early if name in parts), default=0)
    return [f"backbone.body.{name}" for name in parts[:count]]


class DetectorModule(StageModule):
    kind = KIND

    def __init__(self, network: LightNetwork, data: DetectorData, loss: Loss) -> None:
        super().__init__(network, loss)
        self.data = data
        data.architecture = network.architecture

    def on_train_start(self) -> None:
        settings = self.data.settings
        steps = self.trainer.estimated_stepping_batches - self.global_step
        pixels = steps * self.trainer.accumulate_grad_batches * settings.batch_size * settings.crop**2
        minutes = max(round(USUAL_MINUTES * pixels / USUAL_PIXELS), 1)
        log.info(
            "Frames are scaled to %d pixels. Training takes %d steps: about %d min on two cores, with a ResNet-18.",
            self.network.architecture.long_side,
            steps,
            minutes,
        )

    def forward(self, batch: dict[str, Tensor]) -> tuple[Tensor, ...]:
        return self.network(batch["images"])

    def observe(self, batch: tuple[int, Tensor]) -> Detections:
        number, image = batch
        maps = Maps(*(output[0].cpu().numpy() for output in self.network(image[None])))
        return decode(maps, self.network.architecture, self.data.validation[number].size, Calibration(), 0.0)

    def summarise(self, observations: list[Detections]) -> Validation:
        truths = [example.truth for example in self.data.validation[: len(observations)]]
        calibration = calibrate(truths, observations)
        scores = average_precisions(truths, observations, len(self.data.classes))
        sure_from = Calibration().scores(np.array(calibration.logit_at(PICTURED_FROM)))
        numbers = np.unique(np.linspace(0, len(observations) - 1, PICTURED).astype(int))
        pictures = [self._picture(number, observations[number], float(sure_from)) for number in numbers]
        return Validation(scores, {"predictions": np.hstack(pictures)}, calibration._asdict())

    def _picture(self, number: int, found: Detections, sure_from: float) -> np.ndarray:
        example = self.data.validation[number]
        rows = np.flatnonzero(found.scores >= sure_from)
        overlay = Overlay(1, class_names=self.data.classes)
        drawn = overlay.draw(read_example(example), Tracks.from_detections(rows + 1, found, rows))
        width = max(round(PICTURE_HEIGHT * example.size[1] / example.size[0]), 1)
        return cv2.resize(drawn, (width, PICTURE_HEIGHT), interpolation=cv2.INTER_AREA)

    def export(self, weights: Weights) -> dict[str, float]:
        return write_onnx(weights.path, self.data)
