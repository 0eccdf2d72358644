"""Where and in which precision a network runs."""

import multiprocessing
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from torch import nn

from mots.devices import turn_on
from mots.errors import InputError, first_line, unknown_name

BATCH = 64
PRECISIONS = {"fp32": torch.float32, "bf16": torch.bfloat16, "fp16": torch.float16}


def has_fast_bfloat16(device_type: str) -> bool:
    if device_type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    if device_type != "cpu":
        return False
    if hasattr(torch.cpu, "get_capabilities"):
        return bool(torch.cpu.get_capabilities().get("avx512_bf16"))
    return torch.cpu._is_avx512_bf16_supported()  # type: ignore[attr-defined, unused-ignore]


def without_float64(tensor: torch.Tensor) -> torch.Tensor:
    """Apple's GPUs refuse it, and no network here takes it."""
    return tensor.float() if tensor.dtype == torch.float64 else tensor


def gpus_for(device: str) -> int:
    """How many GPUs the workers of a run share."""
    if device == "auto":
        return torch.cuda.device_count() or int(torch.backends.mps.is_available())
    return int(device != "cpu")


def _best_device() -> str:
    """The workers of a run take the GPUs in turn."""
    if torch.cuda.is_available():
        worker = multiprocessing.current_process()._identity
        return f"cuda:{(worker[-1] - 1) % torch.cuda.device_count()}" if worker else "cuda"
    return "mps" if torch.backends.mps.is_available() else "cpu"


class Runtime:
    def __init__(self, device: str = "auto", precision: str = "fp32") -> None:
        try:
            self.device = torch.device(_best_device() if device == "auto" else device)
            with turn_on(self.device.type):
                torch.empty(0, device=self.device)
        except (RuntimeError, AssertionError, ImportError) as error:
            raise InputError(f"The device '{device}' cannot be used: {first_line(error)}") from None
        if precision == "auto":
            precision = "bf16" if has_fast_bfloat16(self.device.type) else "fp32"
        if precision not in PRECISIONS:
            raise unknown_name("precision", precision, ["auto", *PRECISIONS])
        self.dtype = PRECISIONS[precision]

    def prepare(self, network: nn.Module) -> None:
        with turn_on(self.device.type):
            network.to(self.device).eval()

    def tensor(self, array: object) -> torch.Tensor:
        return without_float64(torch.as_tensor(array)).to(self.device)

    def run(self, network: Callable[..., Any], *inputs: np.ndarray) -> list[torch.Tensor]:
        """Each of the network's outputs for all rows of the inputs, computed in batches and brought to the CPU."""
        with self.running():
            batches = map(network, *(self.tensor(array).split(BATCH) for array in inputs))
            outputs = zip(*(result if isinstance(result, tuple) else (result,) for result in batches))
            return [torch.cat(parts).cpu() for parts in outputs]

    @contextmanager
    def running(self) -> Iterator[None]:
        autocast = torch.autocast(self.device.type, self.dtype, enabled=self.dtype != torch.float32)
        with turn_on(self.device.type), torch.inference_mode(), autocast:
            yield
