"""Every training stage runs on the device: in mixed precision, deterministically, and from its checkpoint."""

import numpy as np
import pytest

from mots.cli.main import run_command
from mots.models.weights import read_weights
from mots.targets import group_names
from tests.training.detector import shapes
from tests.training.tiny import TINY, coco_folder, validation

AS_ON_A_GPU = ["trainer.precision=bf16-mixed", "+trainer.deterministic=true", "logger=csv"]
SHORT = ["trainer.epochs=1", "trainer.limit_train_batches=2"]
FEW = ["data.samples=16", "data.validation_samples=16"]
SMALL_RCNN = ["model.short_side=96", "model.channels=16", "model.regions_per_image=16"]


@pytest.fixture(scope="module")
def weights(tmp_path_factory):
    """To start from. They are trained on the CPU."""
    folder = tmp_path_factory.mktemp("start")
    files = {stage: f"weights={folder / stage / 'weights.safetensors'}" for stage in ("reid", "samot")}
    run_command("train", [*TINY, *SHORT, f"output={folder / 'reid'}"])
    run_command("train", ["stage=samot", files["reid"], *FEW, *SHORT, "logger=csv", f"output={folder / 'samot'}"])
    return files


def keys_for(stage, weights, folder):
    if stage == "maskrcnn":
        return [f"data.root={coco_folder(folder / 'coco')}", *TINY[:2], *SMALL_RCNN]
    if stage == "detector":
        return [f"data.root={shapes.yolo_folder(folder / 'labels')}", *shapes.TINY]
    return {
        "reid": [*TINY, "model.parts=[[-1,1],[-2,2]]"],  # two stripes of a map three high
        "association": ["data.clips_per_round=4", "data.steps_per_round=2", "trainer.limit_val_batches=1"],
        "decision": [weights["samot"], "data.held_out_every=2"],
    }.get(stage, [weights["reid"], *FEW])


@pytest.mark.parametrize("stage", group_names("stage"))
def test_a_stage_trains_and_validates(stage, train_there, weights, tmp_path):
    keys = [f"stage={stage}", *keys_for(stage, weights, tmp_path), *SHORT, *AS_ON_A_GPU]
    output = train_there(*keys)
    scores = validation(output)
    assert scores and np.isfinite(list(scores.values())).all()
    tensors = read_weights(output / "weights.safetensors", "samot" if stage == "decision" else stage).tensors
    assert all(tensor.isfinite().all() for tensor in tensors.values())
    assert validation(train_there(*keys)).keys() == scores.keys()
