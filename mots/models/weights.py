"""Weight files: fp16 safetensors that say which network they belong to."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from safetensors.torch import save

from mots.errors import file_error
from mots.files import atomic
from mots.io.weights import VERSION, read_header, read_tensors


@dataclass(frozen=True)
class Weights:
    path: Path
    kind: str
    architecture: dict[str, Any]
    """What it takes to build the network again."""
    fitted: dict[str, float]
    """Values that hold for these weights only, such as a similarity threshold."""
    tensors: dict[str, torch.Tensor]

    def load_into(self, network: torch.nn.Module, *, partly: bool = False) -> None:
        """With `partly`, the file may have more than the network, and may lack whole parts such as a head."""
        wanted = network.state_dict()
        given = self.tensors
        if partly:
            parts = {_part(name) for name in given}
            wanted = {name: value for name, value in wanted.items() if _part(name) in parts}
            given = {name: value for name, value in given.items() if name in wanted}
        for name in sorted(wanted.keys() | given.keys()):
            in_network = tuple(wanted[name].shape) if name in wanted else "absent"
            in_file = tuple(given[name].shape) if name in given else "absent"
            if in_network != in_file:
                raise file_error(
                    self.path,
                    f"holds another architecture ({self.architecture}): "
                    f"{name} is {in_file} in the file and {in_network} in the network",
                )
        network.load_state_dict(given, strict=not partly)


def _part(name: str) -> str:
    return name.partition(".")[0]


def read_weights(source: str | Path, kind: str, also: tuple[str, ...] = ()) -> Weights:
    """`source` is a path or "shipped". The file must be of `kind`, or of one of the kinds in `also`."""
    header = read_header(source, kind, *also)
    return Weights(header.path, header.kind, header.architecture, header.fitted, read_tensors(header, "pt"))


def write_weights(weights: Weights, base: Weights | None = None) -> None:
    """Tensors equal to those of `base` are left out; that file must then lie beside this one."""
    tensors = {name: _to_half(value) for name, value in weights.tensors.items()}
    header = {"version": VERSION, "kind": weights.kind, "architecture": weights.architecture, "fitted": weights.fitted}
    if base is not None:
        shared = [name for name, value in base.tensors.items() if name in tensors and value.equal(tensors[name])]
        tensors = {name: value for name, value in tensors.items() if name not in shared}
        header |= {"base": base.kind, "shared": shared}
    with atomic(weights.path) as temporary:
        temporary.write_bytes(save(tensors, {"mots": json.dumps(header)}))


def _to_half(tensor: torch.Tensor) -> torch.Tensor:
    tensor = tensor.detach().cpu().contiguous()
    fits = tensor.is_floating_point() and bool((tensor.abs() < torch.finfo(torch.float16).max).all())
    return tensor.half() if fits else tensor.clone()
