"""Our adapter against the library's own predictions, on small random models."""

import sys
from importlib.util import find_spec

import cv2
import numpy as np
import pytest
import torch

from mots import InputError
from mots.models.detectors.ultralytics_model import ENVIRONMENT, UltralyticsDetector, import_ultralytics

IMAGES = list(np.random.default_rng(0).integers(0, 255, (2, 72, 120, 3), np.uint8))
NAMES = {0: "bee", 1: "Queen_Bee", 2: "person"}
HEADS = {
    "detect": ["Detect", [3]],
    "segment": ["Segment", [3, 8, 16]],
    "obb": ["OBB", [3, 1]],
    "classify": ["Classify", [3]],
}
OPTIONS = {"imgsz": 64, "max_det": 10}


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    if find_spec("ultralytics") is None:
        pytest.skip("ultralytics is optional and not installed")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("YOLO_CONFIG_DIR", str(tmp_path_factory.mktemp("ultralytics")))
        for name in ENVIRONMENT:
            patch.delenv(name, raising=False)
        return import_ultralytics()


def saved(library, task, folder):
    head, arguments = HEADS[task]
    layers = [[-1, 1, "Conv", [16, 3, 2]]] * 4
    source = -1 if task == "classify" else [2, 3]
    (folder / "small.yaml").write_text(str({"nc": 3, "backbone": layers, "head": [[source, 1, head, arguments]]}))
    torch.manual_seed(0)
    model = library.YOLO(folder / "small.yaml", task=task)
    with torch.no_grad():
        for name, parameter in model.model.named_parameters():
            if parameter.ndim > 1 and "dfl" not in name:  # so that the image shows in the result
                parameter.normal_(0, 1.5 * parameter[0].numel() ** -0.5)
            elif name.endswith("bias"):
                parameter.zero_()
    model.model.names = NAMES
    model.save(folder / "small.pt")
    return str(folder / "small.pt")


def test_the_library_stays_offline_and_leaves_the_process_as_it_was(library):
    from ultralytics import utils
    from ultralytics.utils.events import events

    assert not utils.ONLINE
    assert not utils.AUTOINSTALL
    assert not events.enabled
    assert utils.SAFE_LOAD
    assert utils.env_bool("YOLO_OFFLINE")
    assert str(np.array([0.5])) == "[0.5]"
    assert cv2.getNumThreads() > 0


@pytest.mark.parametrize("task", ["detect", "segment", "obb"])
def test_the_detector_equals_the_librarys_predictions(library, task, tmp_path):
    weights = saved(library, task, tmp_path)
    files = [tmp_path / f"{number}.png" for number in range(len(IMAGES))]
    for file, image in zip(files, IMAGES):
        cv2.imwrite(str(file), image[..., ::-1])
    detector = UltralyticsDetector(weights, None, 0.3, "cpu", **OPTIONS)
    found = detector.detect(IMAGES)
    cpu = torch.device("cpu")
    expected = library.YOLO(weights).predict(files, conf=0.3, retina_masks=True, device=cpu, verbose=False, **OPTIONS)
    assert list(detector.class_names) == ["bee", "queen_bee", "pedestrian"]
    assert len(found[0]) > 1
    assert not np.array_equal(found[0].scores, found[1].scores)
    for ours, result in zip(found, expected, strict=True):
        theirs = result.obb if task == "obb" else result.boxes
        np.testing.assert_allclose(ours.boxes, theirs.xyxy, atol=1e-3)
        np.testing.assert_allclose(ours.scores, theirs.conf, atol=1e-6)
        assert ours.classes.tolist() == theirs.cls.tolist()
        if task == "segment":
            assert np.array_equal(ours.masks.to_dense(), result.masks.data.numpy() > 0)
        else:
            assert ours.masks is None


def test_chosen_classes_and_frames_without_objects(library, tmp_path):
    weights = saved(library, "segment", tmp_path)
    (queens,) = UltralyticsDetector(weights, ["queen bee"], 0.1, "cpu", **OPTIONS).detect(IMAGES[:1])
    assert set(queens.classes.tolist()) == {1}
    (nothing,) = UltralyticsDetector(weights, None, 1.0, "cpu", **OPTIONS).detect(IMAGES[:1])
    assert len(nothing) == 0
    assert nothing.masks.size == (72, 120)
    with pytest.raises(InputError, match="imgz"):
        UltralyticsDetector(weights, None, 0.1, "cpu", imgz=64)


def test_files_that_hold_no_detector_are_refused(library, tmp_path):
    (tmp_path / "notes.pt").write_text("not a model")
    causes = {
        saved(library, "classify", tmp_path): "gives no boxes",
        tmp_path / "small.yaml": "holds no weights",
        tmp_path / "notes.pt": "no model that Ultralytics can load",
        tmp_path / "absent.pt": "no such YOLO file",
    }
    for path, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            UltralyticsDetector(str(path), None, 0.1)


def test_its_absence_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "ultralytics", None)
    with pytest.raises(InputError, match="pip install --no-deps ultralytics"):
        import_ultralytics()


def test_the_first_prediction_leaves_torchs_threads_alone(library, tmp_path, monkeypatch):
    monkeypatch.setattr("ultralytics.utils.torch_utils.NUM_THREADS", torch.get_num_threads() + 1)
    before = torch.get_num_threads()
    UltralyticsDetector(saved(library, "detect", tmp_path), None, 0.3, "cpu", **OPTIONS).detect(IMAGES[:1])
    assert torch.get_num_threads() == before


def test_a_version_without_safe_loading_reads_only_a_trusted_pickle(library, tmp_path, monkeypatch):
    weights = saved(library, "detect", tmp_path)
    monkeypatch.delattr(library.utils, "SAFE_LOAD")
    with pytest.raises(InputError, match="has no safe load"):
        UltralyticsDetector(weights, None, 0.3, "cpu")
    monkeypatch.setenv("ULTRALYTICS_SAFE_LOAD", "0")
    assert len(UltralyticsDetector(weights, None, 0.3, "cpu").class_names) == 3
