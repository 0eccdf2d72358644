"""The speed tables of benchmarks.light_detector: processor time on one thread, and peak memory."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import ROOT, best_of, markdown
from mots.io.images import list_images, read_image
from mots.io.video import write_video
from mots.models.detectors.light.architecture import input_size
from mots.models.detectors.light.onnx_file import INPUT, OnnxEngine, open_session

FPS = 25
FEW = 4  # frames; a run on so many is subtracted, which takes out the start
DETR_FRAMES = 16
LIGHT_FRAMES = 154
FULL_HD = (1080, 1920)
NANO = "yolo11n.yaml"


def video_of(folder: Path, clip: Path, frames: int) -> Path:
    """The clip's last frames, which no row trains on."""
    path = folder / "videos" / f"{clip.name}-{frames}.mp4"
    if not path.exists():
        with write_video(path, FPS) as writer:
            for index, image in enumerate(list_images(clip / "img1")[-frames:]):
                writer.write(read_image(image), index / FPS)
    return path


def usage(video: Path, keys: list[str]) -> tuple[float, float]:
    """The processor seconds and the peak megabytes of one `mots infer`."""
    with tempfile.TemporaryDirectory() as output:
        command = [sys.executable, "infer.py", f"source={video}", f"output={output}", "cache=false", "report=false"]
        environment = os.environ | {"OMP_NUM_THREADS": "1"}
        process = subprocess.Popen([*command, *keys], cwd=ROOT, env=environment, stdout=sys.stderr)
        _, status, used = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"mots infer {' '.join(keys)} failed.")
    return used.ru_utime + used.ru_stime, used.ru_maxrss / 1024


def per_frame(folder: Path, clip: Path, frames: int, *keys: str) -> tuple[float, float]:
    start, _ = usage(video_of(folder, clip, FEW), list(keys))
    seconds, megabytes = usage(video_of(folder, clip, frames), list(keys))
    return (seconds - start) / (frames - FEW), megabytes


def speed(folder: Path, clip: Path, weights: Path, mask_clip: Path, mask_weights: Path) -> str:
    light = ["detector=light", f"detector.weights={weights}"]
    usage(video_of(folder, clip, FEW), [*light, "detect_every=3"])  # compiles the kernels
    runs = {
        "DETR": per_frame(folder, clip, DETR_FRAMES, "detector=detr"),
        "light": per_frame(folder, clip, LIGHT_FRAMES, *light),
        "light, `detect_every=3`": per_frame(folder, clip, LIGHT_FRAMES, *light, "detect_every=3"),
        "light, with masks": per_frame(
            folder, mask_clip, LIGHT_FRAMES, "detector=light", f"detector.weights={mask_weights}"
        ),
    }
    rows = [
        [name, f"{1000 * seconds:.0f}", f"{runs['DETR'][0] / seconds:.1f}", f"{megabytes:.0f}"]
        for name, (seconds, megabytes) in runs.items()
    ]
    whole = markdown(["from a 1080p file to tracks", "core-ms a frame", "times DETR's speed", "peak MB"], rows)
    return f"{whole}\n\n{networks(weights)}"


def networks(weights: Path) -> str:
    from mots.models.detectors.light.export import export_fp32
    from mots.models.detectors.light.network import read_network

    engine = OnnxEngine(weights.with_suffix(".onnx"))
    size = input_size(FULL_HD, engine.architecture.long_side)
    image = np.random.default_rng(0).integers(0, 256, (1, *size, 3), np.uint8)
    planes = image.transpose(0, 3, 1, 2).astype(np.float32) / 255
    with tempfile.TemporaryDirectory() as folder:
        export_fp32(*read_network(weights), Path(folder, "light.onnx"))
        files = {
            f"light, {engine.precision}, as it is served": (weights.with_suffix(".onnx"), image),
            "light, fp32": (Path(folder, "light.onnx"), image),
        }
        files |= {name: (path, planes) for name, path in nano_files(Path(folder), planes).items()}
        rows = [[name, f"{1000 * network_seconds(path, inputs):.0f}"] for name, (path, inputs) in files.items()]
    return markdown([f"the network alone, at {size[1]} x {size[0]}", "core-ms"], rows)


def network_seconds(path: Path, inputs: np.ndarray) -> float:
    session = open_session(path, threads=1)
    return best_of(8, lambda: session.run(None, {INPUT: inputs}))


def nano_files(folder: Path, planes: np.ndarray) -> dict[str, Path]:
    """With random weights."""
    import torch
    from onnxruntime import quantization

    from mots.models.detectors.light.export import OPSET, Samples
    from mots.models.detectors.ultralytics_model import import_ultralytics

    network = import_ultralytics().YOLO(NANO).model.eval()
    for module in network.modules():
        if isinstance(module, torch.nn.BatchNorm2d):
            torch.nn.init.normal_(module.bias, std=0.5)  # or the values die out, and int8 finds no range
    network.fuse()
    network.model[-1].export = True
    network.model[-1].format = "onnx"
    fp32 = folder / "nano.onnx"
    int8 = folder / "nano-int8.onnx"
    torch.onnx.export(network, torch.from_numpy(planes), fp32, input_names=[INPUT], opset_version=OPSET, dynamo=False)
    unsigned = quantization.QuantType.QUInt8
    quantization.quantize_static(fp32, int8, Samples(planes), per_channel=True, activation_type=unsigned)
    return {"YOLO11n, fp32": fp32, "YOLO11n, int8": int8}
