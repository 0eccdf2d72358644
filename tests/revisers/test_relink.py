import csv

import cv2
import numpy as np
import pytest

import mots
from mots import Detections, create_tracker
from mots.pipeline.revising import Revising
from mots.revisers import Context, Step
from mots.revisers.catalogue import reviser_configs
from mots.revisers.relink import DoubtQueue, RelinkReviser
from mots.revisers.relink.chains import Chains
from mots.revisers.relink.networks import load_networks
from mots.revisers.relink.pieces import cut_into_pieces
from mots.revisers.relink.relinking import relink
from mots.revisers.relink.views import ViewStore, telling_looks
from mots.structures import Frame, Masks, Tracks
from tests.revisers import crossing
from tests.revisers.crossing import has_no_id_twice, is_one_id_each, recording


@pytest.mark.parametrize("ids", [crossing.exchanged(), crossing.returning()])
def test_looks_undo_an_exchange_and_bring_objects_back(ids):
    table, moments, views, objects = recording(ids)
    assert not is_one_id_each(table.ids, objects)
    assert is_one_id_each(relink(table, moments, views, load_networks()).ids, objects)


def test_right_tracks_stay_and_so_do_any_without_looks():
    table, moments, views, _ = recording(crossing.right_ids())
    assert relink(table, moments, views, load_networks()).ids is table.ids
    table, moments, views, _ = recording(crossing.exchanged())
    assert relink(table, moments, None, load_networks()).ids is table.ids
    assert relink(table, moments, views, load_networks(), threshold=1).ids is table.ids


def test_strangers_and_other_classes_are_not_joined():
    table, moments, views, objects = recording(crossing.returning())
    is_late = table.ids > 6
    strangers = views.vectors.copy()
    strangers[is_late] = recording(crossing.returning(), seed=1)[2].vectors[is_late]
    assert len(set(relink(table, moments, views._replace(vectors=strangers), load_networks()).ids)) == 9
    table.classes[is_late & (objects == 3)] = 1
    assert len(set(relink(table, moments, views, load_networks()).ids)) == 7


def test_rows_that_were_filled_in_along_a_cut_link_go():
    table, moments, views, objects = recording(crossing.exchanged())
    table.attributes["detected"] = (abs(table.frames - crossing.MEETING) > 2) | (objects > 2)
    ids = relink(table, moments, views, load_networks()).ids
    assert ((ids == -1) == (~table.attributes["detected"] & (objects < 2))).all()


@pytest.mark.parametrize("seed", range(12))
def test_no_id_is_twice_in_a_frame_and_objects_is_never_exceeded(seed):
    random = np.random.default_rng(seed)
    table, moments, views, _ = recording(crossing.tangled(random), seed)
    table.attributes["detected"] = random.random(len(table)) > random.choice([0, 0.3])
    views = views._replace(vectors=views.vectors + random.normal(0, random.choice([0, 3]), views.vectors.shape))
    assert has_no_id_twice(table.frames, relink(table, moments, views, load_networks(), threshold=0.1).ids)
    most = int(random.integers(1, 7))
    result = relink(table, moments, views if seed % 2 else None, load_networks(), limits={None: most})
    assert has_no_id_twice(table.frames, result.ids) and len(set(result.ids) - {-1}) <= most
    assert ((result.ids == -1) == result.is_unplaced)[table.attributes["detected"]].all()


def test_objects_counts_by_class_and_places_all_that_fits():
    table, moments, _, objects = recording(crossing.returning())
    table.classes[objects >= 4] = 1
    result = relink(table, moments, None, load_networks(), limits={0: 4})
    assert [len(set(result.ids[table.classes == class_])) for class_ in (0, 1)] == [4, 3]
    assert not result.is_unplaced.any()


def test_pieces_end_at_the_grid_and_at_gaps():
    ids = np.zeros((15, 2), int)
    ids[[2, 3, 4, 5, 9, 10, 12], 0] = 7
    table, moments, *_ = recording(ids)
    cut = cut_into_pieces(table, moments)
    assert cut.pieces[["first", "last"]].tolist() == [(2, 4), (5, 5), (9, 9), (10, 12)]
    assert cut.piece_of_row.tolist() == [0, 0, 0, 1, 2, 3, 3]


def test_what_a_track_remembers_is_a_mean_that_fades_by_weight():
    chains = Chains.from_ids(np.array([5, 3, 5, 5]))
    values = np.array([[1.0], [9], [2], [4]])
    means, totals = chains.remembered(values, np.array([1.0, 1, 0, 2]), 2, is_ahead=False)
    assert means[:, 0] == pytest.approx([1, 9, 1, (1 / np.e + 8) / (1 / np.e + 2)])
    assert totals == pytest.approx([1, 1, 1, 1 / np.e + 2])
    assert chains.remembered(values, np.array([1.0, 1, 0, 2]), 2, is_ahead=True)[0][2] == 4


def test_what_changes_within_tracks_is_damped():
    random = np.random.default_rng(0)
    objects = np.arange(8).repeat(50)
    light = random.normal(0, 6, (400, 1)) * random.normal(size=40)
    looks = telling_looks(random.normal(size=(8, 40))[objects] + light, np.arange(400) // 10, np.ones(400))
    likeness = looks @ looks.T
    assert likeness[objects[:, None] == objects].min() > likeness[objects[:, None] != objects].max()


def test_a_full_store_keeps_views_from_the_whole_recording():
    store = ViewStore(most_bytes=2000)
    for frame in range(1000):
        if store.is_due(frame / 10):
            store.add(frame, frame / 10, np.zeros((1, 4)), np.zeros((1, 10)))
    views = store.take()
    assert views.vectors.nbytes <= 2000 and views.frames[0] == 0 and np.diff([*views.frames, 1000]).max() <= 20


def test_given_embeddings_relink_any_tracker_and_ages_and_ends_follow():
    table, _, views, objects = recording(crossing.returning())
    frames = [
        Frame(index, index / 10, None, Detections(table.boxes[rows], embeddings=views.vectors[rows]))
        for index in range(crossing.LENGTH)
        for rows in [table.frames == index]
    ]
    revised = [tracks for _, tracks in Revising(create_tracker("sorts", fps=10), "all").run(frames)]
    first, last = (tracks.ids[np.argsort(tracks.boxes[:, 1])][2:] for tracks in (revised[5], revised[-1]))
    assert first.tolist() == last.tolist() and revised[-1].ages.min() > 29
    assert sorted(np.concatenate([tracks.ended for tracks in revised])) == sorted(revised[-1].ids)
    alone = Revising(create_tracker("sorts", fps=10), "all", reviser_configs(["hindsight"])).run(frames)
    assert len({id_ for _, tracks in alone for id_ in tracks.ids}) > len(set(objects))


def test_the_short_gap_of_a_new_link_is_filled_with_masks_and_extras():
    ids = crossing.right_ids()
    ids[150:, 3] = [0] * 4 + [9] * 146
    table, _, views, _ = recording(ids)
    reviser = RelinkReviser(Context(create_tracker("sorts", fps=10), np.inf))
    steps = []
    for index in range(crossing.LENGTH):
        rows = table.frames == index
        masks = Masks.from_boxes(table.boxes[rows], (600, 700))
        found = Detections(table.boxes[rows], masks=masks, embeddings=views.vectors[rows])
        tracks = Tracks.from_detections(table.ids[rows], found, np.arange(len(found)))
        tracks.velocities = np.zeros((len(found), 2))
        tracks.extras = {"frame": np.full(len(found), index)}
        steps.append(Step(Frame(index, index / 10, None, found), tracks, 0.1, np.eye(2, 3)))
        reviser.watch(steps[-1])
    gap = [step.tracks[step.tracks.ids == 4] for step in reviser.revise(iter(steps))][150:154]
    assert [(row.detection_index[0], row.extras["frame"][0]) for row in gap] == [(-1, 149)] * 2 + [(-1, 154)] * 2
    for row, box in zip(gap, crossing.walks()[150:154, 3]):
        assert row.boxes[0] == pytest.approx(box, abs=1) and row.masks.boxes[0] == pytest.approx(box, abs=2.5)


@pytest.fixture(scope="module")
def herd(tmp_path_factory):
    """Five squares of five colours, of which two leave for six seconds and come back in each other's row."""
    folder = tmp_path_factory.mktemp("clips") / "herd"
    (folder / "img1").mkdir(parents=True)
    (folder / "det").mkdir()
    colours = [(200, 40, 40), (40, 200, 40), (40, 40, 200), (200, 200, 40), (200, 40, 200)]
    random = np.random.default_rng(0)
    lines = []
    for frame in range(160):
        image = random.integers(90, 120, (200, 160, 3), np.uint8)
        for square, colour in enumerate(colours):
            if square > 1 or not 50 <= frame < 110:
                left = round(65 + 60 * np.sin(frame / 25 + square))
                top = 5 + 38 * (1 - square if square < 2 and frame >= 110 else square)
                image[top : top + 30, left : left + 24] = colour + random.integers(-25, 25, (30, 24, 3))
                lines.append(f"{frame + 1},-1,{left},{top},24,30,0.9\n")
        cv2.imwrite(str(folder / "img1" / f"{frame + 1:06d}.png"), image)
    (folder / "det/det.txt").write_text("".join(lines))
    return [f"source={folder}", "fps=10", "tracker=sorts", "hindsight=all", "report=false"]


def rows_by_id(output):
    """For each id, the row of the picture in which it begins and that in which it ends."""
    rows = (mots.open_run(output).table().groupby("id")["top"].agg(["first", "last"]) // 38).astype(int)
    return sorted(rows.to_numpy().tolist())


@pytest.mark.parametrize("looks", ["auto", pytest.param("trained", marks=pytest.mark.slow)])
def test_a_run_relinks_by_the_frames(cli, herd, looks):
    assert rows_by_id(cli("infer", *herd, f"reviser.relink.looks={looks}")) == [[0, 1], [1, 0], [2, 2], [3, 3], [4, 4]]


def test_without_an_embedder_the_frames_are_not_looked_at(cli, herd):
    assert len(rows_by_id(cli("infer", *herd, "embedder=none"))) == 7


def test_what_is_not_mended_is_a_doubt(cli, herd):
    output = cli("infer", *herd, "reviser.relink.threshold=1")
    with (output / "doubts/herd.csv").open() as file:
        doubts = list(csv.DictReader(file))
    assert list(doubts[0]) == ["frame", "id", "other", "kind", "doubt"]
    assert [(doubt["frame"], doubt["kind"]) for doubt in doubts[:2]] == [("111", "join")] * 2
    assert [doubt["doubt"] for doubt in doubts] == sorted((doubt["doubt"] for doubt in doubts), reverse=True)
    queue = DoubtQueue.open(mots.open_run(output)["herd"].tracked, output / "doubts/herd.npz")
    assert len(queue.remaining()) == len(doubts)


def test_objects_reports_what_has_no_room(cli, herd):
    output = cli("infer", *herd, "objects=3")
    assert rows_by_id(output) == [[2, 2], [3, 3], [4, 4]]
    assert len((output / "unplaced/herd.csv").read_text().splitlines()) == 1 + 2 * 100
    assert len(rows_by_id(cli("infer", *herd, "objects={pedestrian:5}", "reviser.relink.looks=none"))) == 5
    assert not (output / "unplaced/herd.csv").exists()


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        (["objects=0"], "whole number from 1"),
        (["objects=2.5"], "whole number"),
        (["objects={pedestrain:2}"], "Did you mean 'pedestrian'"),
        (["objects=3", "hindsight=2"], "objects needs hindsight=all"),
        (["objects=3", "revisers=[hindsight]"], "needs relink"),
        (["reviser.relink.looks=color"], "Did you mean 'colour'"),
        (["reviser.relink.threshold=0"], "above 0"),
    ],
)
def test_bad_keys_are_refused(refusal, herd, keys, complaint):
    assert complaint in refusal("infer", *herd, *keys)
