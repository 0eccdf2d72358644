import numpy as np
import pytest

from mots import Masks
from mots.datasets.sources import find_sequences
from tests.datasets.made_up import bdd_file, bdd_label, metrics, write
from tests.official import assert_same_metrics, official_metrics

FRAMES = 14


def check(cli, rules, source, results, *options):
    ours = metrics(cli("evaluate", f"source={source}", f"results={results}", "report=false", *options, output="scores"))
    openers = find_sequences(str(source))
    lengths = {name: openers[name]().numbering.length for name in ours["sequences"]}
    assert ours["rules"] == [rules]
    assert_same_metrics(ours, official_metrics(rules, source, results, lengths))
    return ours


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
        name = f"{rules}-{number}"
        crowd = random.choice([2, 5, 11])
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


def kitti_rows(random, types, states):
    for frame, track, left, top, width, height in grid_rows(random, 9):
        type_ = random.choice(types)
        box = f"{left} {top} {left + width} {top + height + random.choice([0, 5, 15])}"
        track_id = -1 if type_ == "DontCare" else track
        yield f"{frame - 1} {track_id} {type_} {random.choice(states)} 0 {box} 1 1 1 0 0 0 0"


def test_generated_kitti_boxes(cli, tmp_path):
    random = np.random.default_rng(8)
    true_types = ["Car", "Car", "Pedestrian", "Pedestrian", "Van", "Person", "Cyclist", "DontCare"]
    states = ["0 0", "0 2", "0 1", "0.5 0", "1 0", "0 3"]
    for name in (f"{number:04d}.txt" for number in range(20)):
        write(tmp_path / "truth/label_02" / name, kitti_rows(random, true_types, states))
        write(tmp_path / "results" / name, kitti_rows(random, ["Car", "car", "Pedestrian", "Van"], ["-1 -1"]))
    write(tmp_path / "truth/evaluate_tracking.seqmap.training", [f"{n:04d} empty 0 {FRAMES}" for n in range(20)])
    ours = check(cli, "kitti", tmp_path / "truth", tmp_path / "results")
    assert ours["combined"]["car"]["TP"] > 10
    assert len({reason.partition(":")[0] for rows in ours["ignored"].values() for reason in rows}) == 6


def bdd_frames(random, categories):
    frames = [[] for _ in range(FRAMES)]
    for frame, track, left, top, width, height in grid_rows(random, 10):
        box = map(float, (left, top, left + width, top + height))
        attributes = {"Crowd": bool(random.random() < 0.1)}
        frames[frame - 1].append(bdd_label(track, str(random.choice(categories)), box, attributes=attributes))
    return frames


def test_generated_bdd100k(cli, tmp_path):
    random = np.random.default_rng(9)
    for number in range(12):
        bdd_file(tmp_path / f"truth/{number}.json", bdd_frames(random, ["car", "car", "rider", "bus", "trailer"]))
        bdd_file(tmp_path / f"results/{number}.json", bdd_frames(random, ["car", "car", "rider", "train", "trailer"]))
    assert check(cli, "bdd100k", tmp_path / "truth", tmp_path / "results")["combined"]["car"]["TP"] > 10


def mask_rows(random, first_frame, classes):
    for frame in range(first_frame, first_frame + FRAMES):
        owner = random.integers(0, len(classes) + 1, (1, 4)).repeat(2, axis=0) * (random.random() < 0.85)
        owner[random.integers(2), random.integers(4)] = 0
        for index in random.permutation(len(classes)):
            if (mask := Masks.from_dense([owner == index + 1])).areas[0] or random.random() < 0.05:
                yield f"{frame} {classes[index] * 1000 + index} {classes[index]} 2 4 {mask.to_rle()[0]}"


@pytest.mark.parametrize("rules", ["mots20", "kitti_mots"])
def test_generated_masks_with_ignore_regions(cli, tmp_path, rules):
    random = np.random.default_rng(5)
    is_kitti = rules == "kitti_mots"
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


def test_permatrack_on_kitti(cli, data):
    check(cli, "kitti", data / "KITTI/training", data / "results/KITTI-PermaTrack")


def test_qdtrack_on_bdd100k(cli, data):
    check(cli, "bdd100k", data / "BDD100K/labels/box_track_20/val", data / "results/BDD100K-QDTrack")


def test_track_rcnn_on_kitti(cli, data):
    check(cli, "kitti_mots", data / "KITTI-MOTS", data / "results/KITTI-MOTS-TrackRCNN")


@pytest.mark.parametrize(
    ("rules", "source", "sequences", "tracker", "detections"),
    [
        ("mot20", "MOT20/train", "*01", "combined", None),
        ("dancetrack", "DanceTrack/val", "*000?", "mat", None),
        ("mots20", "MOTS20/train", "*05", "sorts", "MOTS20-masks"),
        ("kitti_mots", "KITTI-MOTS", "001[346]", "gmphd", "KITTI-MOTS-masks"),
        ("kitti", "KITTI/training", "001[04]", "combined", "KITTI-RRC"),
        ("bdd100k", "BDD100K/labels/box_track_20/val", "b1c66*", "combined", "BDD100K-QDTrack"),
    ],
)
def test_our_own_tracks(cli, data, rules, source, sequences, tracker, detections):
    given = [f"detections={data / 'detections' / detections}"] if detections else []
    run = cli(
        "infer", f"source={data / source}", f"sequences='{sequences}'", f"tracker={tracker}", "report=false", *given
    )
    ours = check(cli, rules, data / source, run / "tracks", f"sequences='{sequences}'")
    assert metrics(run)["combined"] == ours["combined"]
