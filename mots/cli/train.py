"""`mots train`."""

import os
import shlex
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import OmegaConf

from mots.cli.launch import refuse_changed_config, save_config

MAY_CHANGE_ON_RESUME = ("output", "logger", "trainer.workers", "trainer.log_every")

OmegaConf.register_new_resolver(
    "generated_or_real", lambda generated, real, _root_: generated if _root_.data.root is None else real, replace=True
)


def run(config: dict[str, Any], output: Path) -> None:
    if (output / "checkpoints" / "last.ckpt").exists() or (output / "weights.safetensors").exists():
        refuse_changed_config(config, output, MAY_CHANGE_ON_RESUME)
    if os.environ.get("LOCAL_RANK", "0") == "0":
        save_config(config, output)
    from mots.training.run import train  # Lightning takes seconds to import

    scores = train(config, output, shlex.join(["python", "train.py", *HydraConfig.get().overrides.task]))
    if scores:
        print("Validation: " + ", ".join(f"{name} {value:.2f}" for name, value in scores.items()))
        print(f"Weights and metrics are in {output}")
