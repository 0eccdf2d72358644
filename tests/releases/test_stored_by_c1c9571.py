"""What users stored with release c1c9571 opens whole. c1c9571/make_stored.py says how each file came about."""

import json
import lzma
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from pycocotools import mask as coco
from safetensors.numpy import load_file

from mots import Detections, create_tracker
from mots.io.conventions import Numbering
from mots.io.track_files import read_tracks
from mots.pipeline import cache

STORED = Path(__file__).parent / "c1c9571" / "stored"
COMMANDS = json.loads((STORED / "commands.json").read_text())
CLASSES = [0, 2, 9, 79]


@pytest.fixture(autouse=True)
def users_folder(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    for packed in tmp_path.rglob("*.xz"):
        packed.with_suffix("").write_bytes(lzma.decompress(packed.read_bytes()))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def repeat(cli):
    """Types the command that made a folder again."""
    return lambda name, *more, output=None: cli(*COMMANDS[name].split(), *more, output=output or name)


def texts_in(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def ids_by_frame(path):
    return sorted(tuple(line.replace(",", " ").split()[:2]) for line in path.read_text().splitlines())


def test_box_tracks_of_several_classes():
    tracks = read_tracks(Path("boxes/tracks/fast.txt"), Numbering())
    rows = np.loadtxt("boxes/tracks/fast.txt", delimiter=",")
    assert tracks.frames.tolist() == (rows[:, 0] - 1).tolist() and tracks.ids.tolist() == rows[:, 1].tolist()
    assert tracks.boxes == pytest.approx(np.hstack([rows[:, 2:4], rows[:, 2:4] + rows[:, 4:6]]))
    assert tracks.classes[:4].tolist() == CLASSES and tracks.classes.tolist() == rows[:, 8].clip(0).tolist()


def test_mask_tracks_of_several_classes():
    tracks = read_tracks(Path("masks/tracks/clip.txt"), Numbering())
    rows = [line.split() for line in Path("masks/tracks/clip.txt").read_text().splitlines()]
    assert tracks.ids.tolist() == [int(row[1]) for row in rows]
    assert tracks.classes.tolist() == [{"2": 0, "1": 2, "29": 9, "99": 79}[row[2]] for row in rows]
    assert tracks.masks.areas.tolist() == [coco.area({"size": [96, 160], "counts": row[5]}) for row in rows]


@pytest.mark.parametrize("name", ["boxes", "masks"])
def test_exported_detections_give_the_same_tracks(repeat, name):
    output = repeat(name, f"detections={name}/detections", output="again")
    assert texts_in(output / "detections") == texts_in(STORED / name / "detections")
    assert texts_in(output / "tracks") == texts_in(STORED / name / "tracks")


@pytest.mark.parametrize("name", ["boxes", "masks"])
def test_written_tracks_score_as_their_metrics_file_says(cli, name):
    output = cli("evaluate", f"source=data/{name}", f"results={name}/tracks")
    then, now = (json.loads((folder / "metrics.json").read_text()) for folder in (STORED / name, output))
    for metric, score in then["combined"]["pedestrian"].items():
        assert now["combined"]["pedestrian"][metric] == pytest.approx(score), metric


def test_a_run_folder_with_receipts_is_completed(repeat):
    Path("boxes/tracks/slow.txt").unlink()
    assert texts_in(repeat("boxes") / "tracks") == texts_in(STORED / "boxes/tracks")


def test_reports_are_compared_with_each_other_and_with_a_new_one(cli, repeat):
    repeat("boxes", output="new")
    page = (cli("compare", "runs=[boxes,masks,new]") / "comparison.html").read_text()
    for name in ("boxes", "masks"):
        report = json.loads((STORED / name / "report.json").read_text())
        assert report["title"] in page and f"{report['metrics']['combined']['pedestrian']['HOTA']:.1f}" in page
    (switch,) = report["sequences"]["clip"]["switches"]
    assert switch["before"]["jpeg"] in page and switch["after"]["jpeg"] in page and page.count("<figure>") == 5


def test_cache_entries_are_read_whole():
    for name, sums in json.loads(Path("cache_sums.json").read_text()).items():
        assert cache.is_whole(Path("cache/v1", name))
        frames = cache.read_entry(Path("cache/v1", name))
        assert [{key: float(array.sum()) for key, array in frame.items()} for frame in frames] == sums


def test_cached_embeddings_are_found_again(repeat, monkeypatch, tmp_path):
    monkeypatch.setenv("MOTS_CACHE", str(tmp_path / "cache"))
    output = repeat("embedded", output="again")
    assert len(list(tmp_path.glob("cache/*/reid-*.cache"))) == 1, "a second entry means that they were computed anew"
    assert ids_by_frame(output / "tracks/clip.txt") == ids_by_frame(STORED / "embedded/tracks/clip.txt")


def test_a_users_tracker_and_its_yaml(repeat, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path / "plugin")
    assert texts_in(repeat("nearest", output="again") / "tracks") == texts_in(STORED / "nearest/tracks")


def test_tuned_settings_are_all_taken(repeat):
    output = repeat("tuned", output="again")
    tuned = yaml.safe_load(Path("tuning/tracker/tuned.yaml").read_text())
    assert tuned.items() <= yaml.safe_load((output / "config.yaml").read_text())["tracker"].items()
    assert ids_by_frame(output / "tracks/fast.txt") == ids_by_frame(STORED / "tuned/tracks/fast.txt")


def test_a_search_goes_on_from_its_journal(repeat):
    before = Path("tuning/trials.jsonl").read_text().splitlines()
    after = (repeat("tuning", "search.trials=6") / "trials.jsonl").read_text().splitlines()
    assert after[: len(before)] == before and len(after) == len(before) + 2


def distance(ours, theirs):
    return sum(np.abs(np.asarray(ours[name], float) - theirs[name]).sum() for name in theirs if name.endswith("weight"))


@pytest.mark.parametrize("stage", ["reid", "segmenter"])
def test_a_killed_training_goes_on_from_its_checkpoint(repeat, capsys, stage):
    import torch

    path = Path(stage, "checkpoints/last.ckpt")
    before = torch.load(path, weights_only=True)
    weights = load_file(repeat(stage) / "weights.safetensors")
    after = torch.load(path, weights_only=True)
    assert "Resuming" in capsys.readouterr().err and after["global_step"] == 2 * before["global_step"]
    released = load_file(f"{stage}.safetensors")
    assert {name: value.shape for name, value in weights.items()} == {n: v.shape for n, v in released.items()}
    if stage == "reid":  # the segmenter's augmentation may change, and with it what the second epoch learns
        halfway = {name.removeprefix("network."): value for name, value in before["state_dict"].items()}
        trained = {name: value for name, value in released.items() if name.startswith("appearance")}
        assert distance(weights, trained) < distance(halfway, trained) / 2


@pytest.mark.parametrize("stage", ["heatmap", "siamese", "samot"])
def test_the_other_stages_take_their_folders_back(repeat, monkeypatch, stage):
    """Their checkpoints are too large to keep, so the training itself is left out."""
    started = []
    monkeypatch.setattr("mots.training.run.train", lambda *arguments, **options: started.append(stage))
    shutil.copy(f"{stage}.safetensors", f"{stage}/weights.safetensors")
    repeat(stage)
    assert started == [stage]


@pytest.mark.parametrize("kind", ["reid", "segmenter", "heatmap", "siamese", "samot"])
def test_weight_files_give_every_tensor(kind):
    from mots.models.weights import read_weights

    tensors = read_weights(f"{kind}.safetensors", kind).tensors
    stored = load_file(f"{kind}.safetensors")
    assert tensors.keys() == stored.keys() and all((tensors[name].numpy() == stored[name]).all() for name in stored)


@pytest.mark.parametrize(
    "name, settings",
    [
        ("samot", {"weights": "samot.safetensors"}),
        ("gmphd", {"weights": "siamese.safetensors", "appearance": "siamrpn"}),
        ("mat", {"weights": "reid.safetensors", "reid_gate": -1.0}),
    ],
)
def test_trained_weights_fit_todays_trackers(name, settings):
    tracker = create_tracker(name, **settings)
    image = np.random.default_rng(0).integers(0, 255, (96, 160, 3), np.uint8)
    for _ in range(3):
        tracks = tracker.update(Detections([[20, 10, 50, 80]], [0.99], [2]), image)
    assert len(tracks) == 1


def test_trained_segmenter_weights_draw_masks(cli):
    shutil.copy("data/boxes/slow/det/det.txt", "found.txt")
    keys = "segmenter=learned", "segmenter.weights=segmenter.safetensors", "segmenter.min_quality=0"
    output = cli("infer", "source=data/masks", "detections=found.txt", "tracker=sorts", "export_detections=true", *keys)
    assert " 96 160 " in (output / "detections/clip.txt").read_text()
