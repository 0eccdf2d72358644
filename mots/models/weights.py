"""Weight files: fp16 safetensors that say which network they belong to."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save

from mots.errors import file_error, first_line
from mots.files import atomic, weights_path

VERSION = 1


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
    path = weights_path(source, kind)
    if not path.is_file():
        raise file_error(path, "no such weight file")
    try:
        with safe_open(path, "pt") as file:
            header = json.loads((file.metadata() or {}).get("mots", "{}"))
            tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
    except (SafetensorError, ValueError) as error:
        raise file_error(path, f"is not a safetensors file ({first_line(error)})") from None
    if "version" not in header:
        raise file_error(path, "was not written by mots; give the weights.safetensors of a training run")
    if header["version"] > VERSION:
        raise file_error(path, f"has format version {header['version']}; upgrade mots to read it")
    if header["kind"] not in (kind, *also):
        raise file_error(path, f"holds {header['kind']} weights, and {kind} weights are needed")
    if "base" in header:
        base = read_weights(path.with_name(f"{header['base']}.safetensors"), header["base"])
        tensors = {name: base.tensors[name] for name in header["shared"]} | tensors
    return Weights(path, header["kind"], header["architecture"], header["fitted"], tensors)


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
