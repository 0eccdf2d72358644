"""A stand-in for a GPU, on torch's spare backend. It computes on the CPU, and refuses what CUDA or MPS would.

A tensor on it has no `.numpy()`, mixes with no CPU tensor but a scalar or an index, and is never float64.
"""

import re
from functools import partial
from pathlib import Path

import torch
import torchvision  # noqa: F401 - registers its operators
from torch.utils import backend_registration
from torch.utils._python_dispatch import return_and_correct_aliasing
from torch.utils._pytree import tree_leaves, tree_map, tree_map_only

NAME = "standin"
aten = torch.ops.aten
TAKE_CPU_INDICES = {aten.index, aten.index_put, aten.index_put_, aten._index_put_impl_}
FACTORIES = "empty.memory_format empty_strided arange arange.start arange.start_step linspace eye eye.m randperm"
has_float64 = False
observers = []
"""Each is called with every operator that runs on the device."""


class OnDevice(torch.Tensor):
    __torch_function__ = torch._C._disabled_torch_function_impl

    @staticmethod
    def __new__(cls, values):
        if values.dtype == torch.float64 and not has_float64:
            raise TypeError("MPS has no float64")
        layout = {"strides": values.stride(), "storage_offset": values.storage_offset(), "dtype": values.dtype}
        with torch.inference_mode(values.is_inference()):
            tensor = cls._make_wrapper_subclass(cls, values.shape, device=f"{NAME}:0", **layout)
        tensor.held = values
        return tensor

    def tolist(self):
        return self.held.tolist()

    def __repr__(self):
        return f"{NAME}({self.held})"

    def __reduce_ex__(self, protocol):
        return self.held.__reduce_ex__(protocol)

    def __deepcopy__(self, memo):
        copy = self.detach().clone()
        return torch.nn.Parameter(copy, self.requires_grad) if isinstance(self, torch.nn.Parameter) else copy

    @classmethod
    def __torch_dispatch__(cls, operator, types, arguments=(), keywords=None):
        keywords = keywords or {}
        if (result := operator.decompose(*arguments, **keywords)) is not NotImplemented:
            return result
        for observe in (_refuse_what_a_gpu_would, *observers):
            observe(operator, arguments, keywords)
        result = _on_cpu(operator, *arguments, **keywords)
        if operator is aten.copy_.default:
            return arguments[0]
        if keywords.get("device") is not None and keywords["device"].type == "cpu":
            return result
        result = tree_map_only(torch.Tensor, cls, result)
        return return_and_correct_aliasing(operator, arguments, keywords, result)


def _on_cpu(operator, *arguments, **keywords):
    def lowered(value):
        return value.held if isinstance(value, OnDevice) else "cpu" if isinstance(value, torch.device) else value

    return operator(*tree_map(lowered, arguments), **tree_map(lowered, keywords))


def _refuse_what_a_gpu_would(operator, arguments, keywords):
    operands = (arguments[0], arguments[2:]) if operator.overloadpacket in TAKE_CPU_INDICES else (arguments, keywords)
    on_cpu = [leaf for leaf in tree_leaves(operands) if isinstance(leaf, torch.Tensor) and leaf.device.type == "cpu"]
    writes_to_cpu = operator._schema.is_mutable and any(leaf is arguments[0] for leaf in on_cpu)
    if operator is not aten.copy_.default and (writes_to_cpu or any(leaf.ndim for leaf in on_cpu)):
        raise RuntimeError(f"{operator} expected all tensors to be on the same device")
    if operator is aten._adaptive_avg_pool2d.default:
        sides = zip(arguments[0].shape[-2:], arguments[1])
        if any(max(side, bins) % min(side, bins) for side, bins in sides):
            raise RuntimeError("on MPS, adaptive pooling needs sizes that divide")
    no_deterministic = (aten._adaptive_avg_pool2d_backward, aten.grid_sampler_2d_backward, aten.histc)
    if torch.are_deterministic_algorithms_enabled() and operator.overloadpacket in no_deterministic:
        raise RuntimeError(f"{operator} has no deterministic implementation on CUDA")


def _operator(name):
    packet, _, overload = name.partition(".")
    return getattr(getattr(aten, packet), overload or "default")


def _copy(source, target, non_blocking=False):
    """`torch.tensor(..., device=)` comes this way."""
    _on_cpu(aten.copy_.default, target, source)
    return target


def _autocast(operator, dtype_for, *arguments, **keywords):
    real = [
        leaf for leaf in tree_leaves((arguments, keywords)) if isinstance(leaf, OnDevice) and leaf.is_floating_point()
    ]
    with torch._C._ExcludeDispatchKeyGuard(torch._C.DispatchKeySet(torch._C.DispatchKey.AutocastPrivateUse1)):
        cast = partial(tree_map_only, OnDevice, lambda one: one.to(dtype_for(real)) if one.is_floating_point() else one)
        return operator(*cast(arguments), **cast(keywords))


def _follow_cudas_autocast(library, vision):
    """The lists are read from the header that CUDA's autocast is built from."""
    header = (Path(torch.__file__).parent / "include/ATen/autocast_mode.h").read_text()
    policies = {
        "LOWER_PRECISION_FP": lambda real: torch.get_autocast_dtype(NAME),
        "FP32": lambda real: torch.float32,
        "FP32_SET_OPT_DTYPE": lambda real: torch.float32,
        "PROMOTE": lambda real: max((one.dtype for one in real), key=lambda dtype: dtype.itemsize),
    }
    for policy, dtype_for in policies.items():
        listed = header.partition(f"#define AT_FORALL_{policy}(_)")[2].partition("\n\n")[0]
        for packet, overload in re.findall(r"_\((\w+)(?:, (\w+))?\)", listed):
            operator = _operator(f"{packet}.{overload}")
            library.impl(operator, partial(_autocast, operator, dtype_for), "AutocastPrivateUse1")
    for operator in (torch.ops.torchvision.roi_align.default, torch.ops.torchvision.nms.default):
        vision.impl(operator, partial(_autocast, operator, policies["FP32"]), "AutocastPrivateUse1")
    library.impl("binary_cross_entropy", _unsafe_to_autocast, "AutocastPrivateUse1")


def _unsafe_to_autocast(*arguments, **keywords):
    raise RuntimeError("binary_cross_entropy is unsafe to autocast")


class _Backend(backend_registration._DummyBackendModule):
    def get_amp_supported_dtype(self):
        return [torch.float16, torch.bfloat16]

    def get_rng_state(self, device=None):
        return torch.get_rng_state()

    def set_rng_state(self, state, device=None):
        torch.set_rng_state(state)


def register():
    """Returns what must be kept alive."""
    backend_registration._setup_privateuseone_for_python_backend(NAME, _Backend())
    torch.autograd.set_multithreading_enabled(False)
    library = torch.library.Library("aten", "IMPL")
    for operator in map(_operator, FACTORIES.split()):
        make = partial(_on_cpu, operator)
        library.impl(operator, lambda *given, make=make, **named: OnDevice(make(*given, **named)), "PrivateUse1")
    vision = torch.library.Library("torchvision", "IMPL")
    library.impl("_copy_from", _copy, "PrivateUse1")
    _follow_cudas_autocast(library, vision)
    everything_else = torch.library.Library("_", "IMPL")
    everything_else.fallback(torch.library.fallthrough_kernel, "AutocastPrivateUse1")
    return library, vision, everything_else
