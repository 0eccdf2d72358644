import json

import numpy as np
import pytest

from mots import Masks
from mots.datasets.sources import find_sequences
from tests.official import assert_same_metrics, official_metrics

FRAMES = 14


def check(cli, rules, source, results, *options):
    ours = json.loads(
        (
            cli("evaluate", f"source={source}", f"results={results}", "report=false", *options, output="scores")
            / "metrics.json"
        ).read_text()
    )
    lengths = {name: find_sequences(str(source))[name]().numbering.length for name in ours["sequences"]}
    assert ours["rules"] == [rules]
    assert_same_metrics(ours, official_metrics(rules, source, results, lengths))
    return ours


def write(path, lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{line}\n" for line in lines))


def sequence_folder(root, name, truth):
    write(root / name / "seqinfo.ini", ["[Sequence]", f"seqLength={FRAMES}", "frameRate=10"])
    write(root / name / "gt/gt.txt", truth)


def grid_rows(random, crowd):
    """Boxes on a coarse grid, so that ties and an IoU of exactly a half are common. Some frames are empty."""
    for frame in range(1, FRAMES + 1):
        for track in random.permutation(12)[: random.choice([0, 1, crowd, crowd])]:
            yield frame, track + 1, *(10 * random.integers(0, 3, 2)), *(10 * random.integers(1, 4, 2))


@pytest.mark.parametrize("rules", ["mot15", "mot16", "mot17", "mot20", "dancetrack"])
def test_generated_boxes(cli, tmp_path, rules):
    random = np.random.default_rng(len(rules) + ord(rules[-1]))
    for number in range(12):
        name, crowd = f"{rules}-{number}", random.choice([2, 5, 11])
        labels = ["-1,-1,-1"] if rules == "mot15" else [f"{label},1" for label in (1, 1, 1, 1, 2, 3, 6, 7, 8, 12)]
        truth = [
            ",".join(map(str, [*row, random.choice([1, 1, 1, 0, 0.9]), random.choice(labels)]))
            for row in grid_rows(random, crowd)
        ]
        if number == 1:
            truth = [f"1,1,0,0,5,5,0,{labels[0]}"]
        sequence_folder(tmp_path / "truth", name, truth)
        found = [",".join(map(str, [*row, 1, -1, -1, -1])) for row in grid_rows(random, crowd)]
        write(tmp_path / "results" / f"{name}.txt", found if number else [])
    check(cli, rules, tmp_path / "truth", tmp_path / "results")


def mask_rows(random, first_frame, classes):
    for frame in range(first_frame, first_frame + FRAMES):
        owner = random.integers(0, len(classes) + 1, (1, 4)).repeat(2, axis=0) * (random.random() < 0.85)
        owner[random.integers(2), random.integers(4)] = 0
        for index in random.permutation(len(classes)):
            if (mask := Masks.from_dense([owner == index + 1])).areas[0] or random.random() < 0.05:
                yield f"{frame} {classes[index] * 1000 + index} {classes[index]} 2 4 {mask.to_rle()[0]}"


@pytest.mark.parametrize("rules", ["mots20", "kitti_mots"])
def test_generated_masks_with_ignore_regions(cli, tmp_path, rules):
    random, is_kitti = np.random.default_rng(5), rules == "kitti_mots"
    for name in (f"{number:04d}" for number in range(25)):
        truth = list(mask_rows(random, int(not is_kitti), [2, 2, 10, 10, 1 if is_kitti else 2]))
        if is_kitti:
            write(tmp_path / "truth/instances_txt" / f"{name}.txt", truth)
        else:
            sequence_folder(tmp_path / "truth", name, truth)
        write(tmp_path / "results" / f"{name}.txt", mask_rows(random, int(not is_kitti), [2, 2, 2, 1]))
    if is_kitti:
        write(tmp_path / "truth/val.seqmap", [f"{number} empty 0 {FRAMES - 1}" for number in range(25)])
    assert check(cli, rules, tmp_path / "truth", tmp_path / "results")["combined"]["pedestrian"]["TP"] > 30


def test_mpntrack_on_mot17(cli, data):
    check(cli, "mot17", data / "MOT17/train", data / "results/MOT17-MPNTrack", "sequences=*FRCNN")


def test_track_rcnn_on_kitti(cli, data):
    check(cli, "kitti_mots", data / "KITTI-MOTS", data / "results/KITTI-MOTS-TrackRCNN")


@pytest.mark.parametrize(
    ("rules", "source", "sequences", "tracker", "detections"),
    [
        ("mot20", "MOT20/train", "*01", "combined", None),
        ("dancetrack", "DanceTrack/val", "*000?", "mat", None),
        ("mots20", "MOTS20/train", "*05", "sorts", "MOTS20-masks"),
        ("kitti_mots", "KITTI-MOTS", "001[346]", "gmphd", "KITTI-MOTS-masks"),
    ],
)
def test_our_own_tracks(cli, data, rules, source, sequences, tracker, detections):
    given = [f"detections={data / 'detections' / detections}"] if detections else []
    run = cli(
        "infer", f"source={data / source}", f"sequences='{sequences}'", f"tracker={tracker}", "report=false", *given
    )
    ours = check(cli, rules, data / source, run / "tracks", f"sequences='{sequences}'")
    assert json.loads((run / "metrics.json").read_text())["combined"] == ours["combined"]
