import errno
import json
import os

import numpy as np
import pandas as pd
import pytest

import mots
from mots import InputError
from mots.results.corrections import Corrections, Edit, Refusal
from mots.results.journal import Journal
from mots.structures import TrackTable
from mots.structures.classes import Classes
from tests.pipeline.runs import metrics

SPANS = {1: range(10), 2: range(10), 3: range(3), 4: range(5, 10)}


def tracked(spans=SPANS):
    """A box's left edge is the id that it was tracked under."""
    frames, ids = np.array(sorted((frame, id_) for id_, span in spans.items() for frame in span)).T
    boxes = np.column_stack([ids, frames, ids + 1, frames + 1]).astype(float)
    return TrackTable(frames, ids, boxes, (ids == 2).astype(int), names=Classes(["player", "ball"]))


def origins(table):
    return {id_: "".join(f"{left:.0f}" for left in table.boxes[table.ids == id_, 0]) for id_ in set(table.ids.tolist())}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "corrections/clip.jsonl"


@pytest.mark.parametrize(
    ("edit", "changed"),
    [
        (Edit("swap", 1, 4, 2), {1: "1111222222", 2: "2222111111"}),
        (Edit("swap", 3, 6, 1), {1: "111111", 3: "3331111"}),
        (Edit("split", 1, 7), {1: "1111111", 5: "111"}),
        (Edit("join", 3, other=4), {3: "33344444", 4: None}),
        (Edit("delete", 3), {3: None}),
        (Edit("delete", 1, 2, last=8), {1: "111"}),
        (Edit("delete", 4, last=5), {4: "4444"}),
    ],
)
def test_each_edit_by_hand(edit, changed):
    table = tracked()
    corrections = Corrections(table)
    corrections.apply(edit)
    assert origins(corrections.table()) == {id_: rows for id_, rows in (origins(tracked()) | changed).items() if rows}
    assert origins(table) == origins(tracked())
    corrections.undo()
    assert corrections.table() is table


def test_a_class_and_a_name_stay_with_their_id():
    corrections = Corrections(tracked())
    for edit in (Edit("name", 4, text=" The\nKeeper "), Edit("join", 3, other=4), Edit("class", 1, text="Referee")):
        corrections.apply(edit)
    corrections.apply(Edit("swap", 1, 4, 2))
    table = corrections.table()
    found = set(zip(table.ids.tolist(), map(table.names.name_of, table.classes), table.attributes["name"]))
    assert found == {(1, "referee", ""), (2, "ball", ""), (3, "player", "The Keeper")}


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (Edit("join", 1, other=4), "both in 5 frames, 6 to 10"),
        (Edit("join", 1, other=1), "two tracks"),
        (Edit("swap", 1, 3, 9), "no track 9"),
        (Edit("swap", 1, 30, 2), "both end before frame 31"),
        (Edit("swap", 1, other=2), "lacks a value"),
        (Edit("split", 4, 5), "nothing to split off before frame 6"),
        (Edit("split", 1, 5, 2), "not free"),
        (Edit("delete", 3, 5), "not in those frames"),
        (Edit("class", 3, text=" "), "lacks a value"),
        (Edit("name", 3, text="x" * 61), "at most 60"),
        (Edit("name", 3, text="a\0"), "control characters"),
    ],
)
def test_a_refused_edit_leaves_no_trace(path, edit, reason):
    table = tracked()
    with pytest.raises(Refusal, match=reason):
        Journal(path, table).add(edit)
    assert Journal(path, table).corrections.table() is table and not path.read_bytes()


def by_rows(rows, edit):
    """The same edit on a plain list of (frame, id, origin)."""
    frame = -1 if edit.frame is None else edit.frame
    if edit.action == "delete":
        return [row for row in rows if row[1] != edit.id or row[0] < frame]
    moves = {"swap": {edit.id: edit.other, edit.other: edit.id}, "split": {edit.id: edit.other}}
    new_ids = moves.get(edit.action, {edit.other: edit.id})
    start = -1 if edit.action == "join" else frame
    return [(at, new_ids.get(id_, id_) if at >= start else id_, origin) for at, id_, origin in rows]


def rows_of(table):
    return list(zip(table.frames.tolist(), table.ids.tolist(), table.boxes[:, 0].tolist()))


@pytest.mark.parametrize("seed", range(4))
def test_random_edits_undos_and_redos_agree_with_a_plain_list(path, seed):
    random = np.random.default_rng(seed)
    table = tracked({id_: range(start, start + 8) for id_, start in enumerate(random.integers(0, 30, 25), 1)})
    journal = Journal(path, table)
    history = [rows_of(table)]
    undone = []
    for action in random.choice(["swap", "split", "join", "delete", "undo", "redo"], 80).tolist():
        one, two = random.choice(list(journal.corrections.identities), 2).tolist()
        try:
            if action == "undo":
                journal.undo()
                undone.append(history.pop())
            elif action == "redo":
                journal.redo()
                history.append(undone.pop())
            else:
                edit = journal.add(Edit(action, one, int(random.integers(38)), None if action == "split" else two))
                history.append(by_rows(history[-1], edit))
                undone = []
        except Refusal:
            pass
        assert rows_of(journal.corrections.table()) == history[-1]
        assert len({row[:2] for row in history[-1]}) == len(history[-1])
    assert len(history) > 10 and rows_of(Journal(path, table).corrections.table()) == history[-1]


def test_a_kill_at_any_byte_keeps_every_whole_edit(path):
    journal = Journal(path, tracked())
    journal.add(Edit("name", 1, text="Zoë}"))
    journal.add(Edit("delete", 3))
    content = path.read_bytes()
    for length in range(len(content)):
        path.write_bytes(content[:length])
        Journal(path, tracked()).add(Edit("delete", 4))
        whole = max(content[: length + 1].count(b"\n") - 1, 0)
        assert [edit.id for edit in Journal(path, tracked()).corrections.edits] == [1, 3][:whole] + [4]


def test_two_writers_see_each_other_and_a_stale_edit_is_refused(path):
    one, two = Journal(path, tracked()), Journal(path, tracked())
    one.add(Edit("split", 1, 5), revision=0)
    with pytest.raises(Refusal, match="edited elsewhere"):
        two.add(Edit("split", 2, 5), revision=0)
    assert two.add(Edit("split", 2, 5), two.revision).other == 6
    assert one.undo().id == 2
    assert json.loads(path.read_text().splitlines()[1])["frame"] == 6


def test_a_full_disk_makes_no_edit(path, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    journal = Journal(path, tracked())
    journal.add(Edit("delete", 3))
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="the edit was not made"):
        journal.add(Edit("delete", 4))
    assert journal.corrections.edits == Journal(path, tracked()).corrections.edits == [Edit("delete", 3)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version":1', '"version":2', "line 1: .* version 2"),
        ('"id":3', '"id":"three"', "line 2: Expected `int`"),
        ('"id":3', '"id":3,"frames":2', "line 2: An edit has no key 'frames'"),
        ('"id":3', '"id":33', "line 2: There is no track 33"),
        ('"tracks":"', '"tracks":"0', "corrects other tracks"),
    ],
)
def test_a_journal_that_does_not_fit_is_refused(path, old, new, message):
    Journal(path, tracked()).add(Edit("delete", 3))
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        Journal(path, tracked())


def test_a_journal_that_an_editor_saved_on_windows_still_opens(path):
    Journal(path, tracked()).add(Edit("delete", 3))
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n\r\n").rstrip())
    Journal(path, tracked()).add(Edit("delete", 4))
    assert set(Journal(path, tracked()).corrections.identities) == {1, 2}


@pytest.mark.parametrize("keys", [[], ["segmenter=mine"]])
def test_exports_counts_and_videos_follow_the_journal_and_say_so(cli, on_film, tmp_path, keys):
    (tmp_path / "scene.yaml").write_text("lines: {gate: [[40, 0], [40, 64]]}")
    output = cli("infer", *on_film, *keys, f"scene={tmp_path / 'scene.yaml'}", "render=true")
    plain_video = (output / "videos/film.mp4").read_bytes()
    journal = mots.open_run(output)["film"].open_journal()
    for edit in (Edit("split", 1, 4), Edit("class", 2, text="wasp & co"), Edit("name", 2, text="<Keeper>")):
        journal.add(edit)
    cli("export", f"run={output}", "export=[csv,coco,cvat,yolo]")
    cli("render", f"run={output}")
    for name in ("csv/film.csv", "crossings.csv"):
        last = pd.read_csv(output / name).iloc[-1]
        assert last[["id", "class", "name", "corrected"]].tolist() == [2, "wasp & co", "<Keeper>", True]
    for name in ("coco/film.json", "cvat/film.xml", "yolo/film/data.yaml"):
        assert "with corrections" in (text := (output / name).read_text()) and "wasp &" in text
    assert (output / "videos/film.mp4").read_bytes() != plain_video
    for _ in range(3):
        journal.undo()
    cli("export", f"run={output}")
    assert "corrected" not in pd.read_csv(output / "csv/film.csv")


def test_a_rerun_keeps_the_corrections_or_refuses(cli, on_film):
    output = cli("infer", *on_film)
    tracks = (output / "tracks/film.txt").read_bytes()
    journal = mots.open_run(output)["film"].open_journal()
    journal.add(Edit("split", 1, 9))
    journal.add(Edit("name", 2, text="Keeper"))
    scored = metrics(cli("infer", *on_film))
    assert scored["corrected"] == ["film"] and scored["combined"]["pedestrian"]["IDSW"] == 1
    with pytest.raises(SystemExit, match="holds a review of the tracks that this run would replace"):
        cli("infer", *on_film, "detect_every=2")
    assert (output / "tracks/film.txt").read_bytes() == tracks
    summary = mots.open_run(output).summary()
    assert summary[["id", "name", "corrected"]].to_numpy().tolist() == [[1, "", True], [2, "Keeper", True]]
