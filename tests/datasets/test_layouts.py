import shutil

import cv2
import numpy as np
import pytest

from mots import InputError
from mots.datasets.sources import find_sequences
from mots.io.video import write_video
from tests.datasets.made_up import bdd_file, bdd_label, hota, images, kitti_rows, mask_rows, rows, write


def opened(source, **keys):
    return {name: opener() for name, opener in find_sequences(str(source), **keys).items()}


def only(source, **keys):
    (sequence,) = opened(source, **keys).values()
    return sequence


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("video") / "clip.mp4"
    with write_video(path, 12) as video:
        for index in range(6):
            video.write(np.zeros((32, 48, 3), np.uint8), index / 12)
    return path


def test_every_video_of_a_folder_is_a_sequence(tmp_path, clip):
    for name in ("a.mp4", "a.MOV", "b.MTS", "c.1.mkv"):
        shutil.copy(clip, tmp_path / name)
    images(tmp_path, [1], "thumbnail.png")
    images(tmp_path / "stills", [1, 2])
    lengths = {name: sequence.numbering.length for name, sequence in opened(tmp_path).items()}
    assert lengths == {"a.MOV": 6, "a.mp4": 6, "b": 6, "c.1": 6, "stills": 2}


@pytest.mark.parametrize("truth", ["gt/gt.txt", "GT/GT.TXT", "gt.txt", "gt/gt.csv"])
def test_a_video_beside_its_truth(tmp_path, clip, truth):
    write(tmp_path / "hall" / truth, rows("1,1,1"))
    shutil.copy(clip, tmp_path / "hall/recording.mp4")
    for source in (tmp_path, tmp_path / "hall"):
        sequence = only(source)
        assert (sequence.name, sequence.fps, len(sequence.read_ground_truth())) == ("hall", 12, 6)


@pytest.mark.parametrize("path", ["boxes.txt", "boxes.csv", "hall/gt/gt.txt"])
def test_a_file_of_truth_is_a_source(tmp_path, score, path):
    assert hota(score(write(tmp_path / path, rows("1,1,1")), rows("1,-1,-1,-1"))) == {"pedestrian": 100}


@pytest.mark.parametrize("first_row", [11, 1])
def test_rows_count_images_by_their_numbers_or_by_their_order(tmp_path, first_row):
    images(tmp_path / "img1", range(11, 15))
    write(tmp_path / "gt/gt.txt", rows("1,1,1", frames=range(first_row, first_row + 4)))
    sequence = only(tmp_path)
    pixels = {frame.index: frame.image[0, 0, 0] for frame in sequence.read(sequence.frames("all"), True)}
    assert [pixels[frame] for frame in sequence.read_ground_truth().frames] == [11, 12, 13, 14]


def test_truth_that_counts_from_zero(tmp_path, score, said):
    lines = rows("1,1,1", frames=range(4))
    assert hota(score(write(tmp_path / "hall/gt/gt.txt", lines), lines)) == {"pedestrian": 100}
    assert "counts its frames from 0" in said()


def test_only_a_data_set_says_which_other_names_serve_a_sequence(tmp_path):
    for name in ("door", "door-left", "MOT17-04-SDP", "MOTS20-04"):
        write(tmp_path / "data" / name / "seqinfo.ini", ["seqLength=6"])
    door = write(tmp_path / "found/door.txt", [])
    mot17 = write(tmp_path / "found/MOT17-04.txt", [])
    sequences = opened(tmp_path / "data")
    with pytest.raises(InputError, match="door-left has no detections"):
        sequences.pop("door-left").file_in(tmp_path / "found", "detections")
    assert [sequence.file_in(tmp_path / "found", "detections") for sequence in sequences.values()] == [
        door,
        mot17,
        mot17,
    ]


def test_a_name_selects_itself_before_it_is_a_pattern(tmp_path):
    for name in ("1", "0001", "a[1]", "a1"):
        write(tmp_path / name / "gt/gt.txt", [])
    assert list(find_sequences(str(tmp_path), ["1", "a[1]"])) == ["1", "a[1]"]


@pytest.mark.parametrize("source", ["", "training", "training/label_02", "training/label_02/0003.txt"])
def test_kitti_from_any_depth(tmp_path, source):
    write(tmp_path / "training/label_02/0003.txt", kitti_rows("Car", "Van", "Person", "DontCare"))
    write(tmp_path / "training/evaluate_tracking.seqmap.training", ["0003 empty 000000 000008"])
    sequence = only(tmp_path / source)
    assert (sequence.first_frame, sequence.fps, sequence.numbering.length, sequence.track_format) == (0, 10, 8, "kitti")
    objects = sequence.objects().at(0)
    assert list(map(objects.names.name_of, objects.classes)) == ["car", "van", "person sitting"]
    assert len(sequence.ignore_regions()) == 6


@pytest.mark.parametrize("stated", [5, 6])
@pytest.mark.parametrize("name", ["evaluate_tracking.seqmap", "val.seqmap"])
def test_either_kind_of_sequence_map_fits_the_images(tmp_path, name, stated):
    write(tmp_path / "instances_txt/0000.txt", mask_rows(1, frames=range(6)))
    images(tmp_path / "images/0000", range(6))
    write(tmp_path / name, [f"0000 empty 000000 {stated}"])
    sequence = only(tmp_path)
    assert sequence.numbering.length == 6 and sequence.footage and sequence.dataset.rules.name == "kitti_mots"


def test_a_root_with_masks_and_boxes_gives_either(tmp_path):
    write(tmp_path / "instances_txt/0000.txt", mask_rows(1, frames=range(6)))
    write(tmp_path / "training/label_02/0000.txt", kitti_rows("Car"))
    assert only(tmp_path).read_ground_truth().masks is not None
    assert only(tmp_path, dataset="kitti").read_ground_truth().masks is None


def test_kitti_mots_as_trackeval_keeps_it(tmp_path):
    write(tmp_path / "label_02/0002.txt", mask_rows(1, frames=range(6)))
    write(tmp_path / "evaluate_mots.seqmap.val", ["0002 empty 000000 000005"])
    for source in (tmp_path, tmp_path / "label_02"):
        sequence = only(source)
        assert sequence.rules(sequence.read_ground_truth()).name == "kitti_mots" and sequence.numbering.length == 6


def test_label_files_beside_footage_do_not_change_what_it_is(tmp_path):
    images(tmp_path / "image_02/0001", range(3))
    bdd_file(tmp_path / "image_02/0001/found.json", [[]])
    write(tmp_path / "image_02/0001/found.txt", kitti_rows("Car"))
    sequence = only(tmp_path / "image_02/0001")
    assert (sequence.first_frame, sequence.numbering.length, sequence.ground_truth) == (1, 3, None)


@pytest.mark.parametrize("has_images", [True, False])
def test_mots20_in_kittis_layout(tmp_path, score, has_images):
    lines = mask_rows(2, size=(6, 8) if has_images else (480, 640))
    write(tmp_path / "root/instances_txt/0005.txt", lines)
    if has_images:
        images(tmp_path / "root/images/0005", range(1, 7))
    result = score(tmp_path / "root", lines)
    assert result["rules"] == ["mots20"] and hota(result) == {"pedestrian": 100}
    assert only(tmp_path / "root").first_frame == 1


def test_cvats_mask_export(tmp_path, score):
    subset = tmp_path / "export/train"
    images(subset / "images", range(3), "frame_{:06d}.png")
    write(subset / "instances/labels.txt", ["cell", "nucleus", "dust"])
    id_map = np.zeros((6, 8), np.uint16)
    id_map[1:5, :2] = 3001
    id_map[1:5, 2:4] = 1002
    for index in range(3):
        cv2.imwrite(str(subset / f"instances/frame_{index:06d}.png"), id_map)
    for source in (subset, subset.parent):
        assert hota(score(source, mask_rows(3, 1, frames=range(3)))) == {"cell": 100, "dust": 100}


def test_bdd100k_finds_its_images_and_asks_for_the_split(tmp_path):
    labels = tmp_path / "labels/box_track_20"
    bdd_file(labels / "val/drive.json", [[bdd_label(1, "car", (0, 0, 4, 4))], [], []])
    images(tmp_path / "images/track/val/drive", [1, 2, 3], "drive-{:07d}.png")
    for source in (tmp_path, labels / "val", labels / "val/drive.json", tmp_path / "images/track/val"):
        sequence = only(source)
        assert [frame.image[0, 0, 0] for frame in sequence.read(sequence.frames("all"), True)] == [1, 2, 3]
        assert sequence.fps == 5 and sequence.read_ground_truth().frames.tolist() == [0]
    bdd_file(labels / "train/other.json", [[]])
    with pytest.raises(InputError, match="several splits; try"):
        opened(tmp_path)


def test_own_classes_in_bdd100ks_format_are_all_scored(tmp_path, score):
    path = bdd_file(tmp_path / "pond.json", [[bdd_label(1, "duck", (0, 0, 9, 9)), bdd_label(2, "car", (20, 0, 29, 9))]])
    assert hota(score(path, path)) == {"duck": 100, "car": 100}


@pytest.mark.parametrize("truth", ["val/annotations/flight.txt", "val/flight/gt/gt.txt"])
def test_visdrone(tmp_path, score, truth):
    """Objects 3 and 4 lie half in regions, the latter in two that overlap. Object 5 has a pixel less in them."""
    regions = [(80, 10, 0), (120, 6, 0), (124, 6, 11), (160, 6, 0), (163, 6, 0)]
    lines = rows("1,2,0,1", "1,4,1,0", "1,4,0,0", "1,4,0,0", "1,4,0,0", frames=[1])
    lines += [f"1,0,{left + 1},0,{width},99,0,{class_},0,0" for left, width, class_ in regions]
    write(tmp_path / truth, lines)
    result = score(tmp_path / "val", rows("1,2,-1,-1", *["1,4,-1,-1"] * 4, frames=[1]))
    assert hota(result) == {"people": 100, "car": 100} and result["combined"]["car"]["TP"] == 2
    assert result["ignored"]["flight"] == {"true rows in ignore regions": 2, "results in ignore regions": 2}


@pytest.mark.parametrize(
    ("row", "rules"),
    [
        ("1.0,1.0,5.0,5.0,9.0,9.0,1.0,4.0,0.0,0.0", "visdrone"),
        ("1;1;5;5;9;9;1;4;0;0", "visdrone"),
        ("1;1;5;5;9;9;1;1;1,0", "plain"),
        ("1,1,5,5,9,9,1,4.5,7.25,0", "mot15"),
    ],
)
def test_ten_fields_are_told_apart_however_they_were_saved(tmp_path, row, rules):
    sequence = only(write(tmp_path / "gt/gt.txt", [row]))
    assert sequence.rules(sequence.read_ground_truth()).name == rules


def test_unknown_data_sets_and_wrong_folders_are_named(tmp_path):
    write(tmp_path / "val/a/gt/gt.txt", [])
    with pytest.raises(InputError, match="Did you mean 'kitti'"):
        opened(tmp_path, dataset="kiti")
    with pytest.raises(InputError, match=r"holds no sequences.*try .*val"):
        opened(tmp_path)
    with pytest.raises(InputError, match="as Kitti lays them out"):
        opened(tmp_path / "val", dataset="kitti")
