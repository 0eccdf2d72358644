import os
import shutil
import struct
from contextlib import closing
from pathlib import Path

import cv2
import numpy as np
import pytest
from starlette.testclient import TestClient

import mots
from mots.results.corrections import Edit
from mots.review.app import PAGE, Review, create_app
from tests.review.clips import CROSSING, LENGTH, has_true_identities, index_shown

STORED = Path(__file__).parents[1] / "releases/c1c9571/stored"
TOKEN = "secret"
WHOLE = [0, 0, 320, 180]


class Page:
    """Asks what the page would."""

    def __init__(self, folder):
        self.review = Review(mots.open_run(folder))
        self.sequence = self.review.run.sequences[0]
        self.review[self.sequence].doubts.wait()
        headers = {"Authorization": f"Bearer {TOKEN}"}
        self.client = TestClient(create_app(self.review, TOKEN), "http://127.0.0.1:8770", headers=headers)

    def post(self, name, **content):
        return self.client.post(f"/api/{name}", json={"sequence": self.sequence} | content)

    def ask(self, name, **content):
        response = self.post(name, **content)
        assert response.status_code == 200, response.text
        return response.json()

    def take(self, step):
        return self.ask("step", step=step, revision=self.ask("pulse")["revision"])

    def pictures(self, cuts):
        content = self.post("pictures", lane="player", cuts=cuts).content
        images = []
        while content:
            (length,) = struct.unpack_from(">I", content)
            jpeg = np.frombuffer(content[4 : 4 + length], np.uint8)
            images.append(cv2.imdecode(jpeg, cv2.IMREAD_COLOR_RGB) if length else None)
            content = content[4 + length :]
        return images

    def close(self):
        self.review.close()


@pytest.fixture
def page(clip):
    with closing(Page(clip.run)) as page:
        yield page


def block_in(page, portrait):
    """0, 1 or 2 for red, green or blue, from the picture's pixel in the middle of the box."""
    (image,) = page.pictures([{key: portrait[key] for key in ("frame", "window", "height")}])
    left, top, right, bottom = portrait["objects"][0]["box"]
    return image[
        int(top + bottom) // 2 - portrait["window"][1], int(left + right) // 2 - portrait["window"][0]
    ].argmax()


def test_a_reviewer_who_goes_by_the_pictures_alone_mends_every_identity(page, clip):
    state = page.ask("state")
    before = state["mistakesLeft"]
    while card := state["card"]:
        earlier, later = (side["portraits"] for side in card["comparisons"][0])
        is_same = card["kind"] == "false" or block_in(page, earlier[0]) == block_in(page, later[-1])
        state = page.take(card["answers"][int(is_same == (card["kind"] == "join"))]["edit"])
        assert state["answered"] < 20
    assert has_true_identities(mots.open_run(clip.run)["blocks"].tracks)
    assert state["mistakesLeft"] == 0 < before


def test_skip_undo_and_looking_ahead(page):
    first = page.ask("state")["card"]
    assert page.ask("state", skipped=[first["key"]])["card"]["key"] != first["key"]
    ahead = page.ask("ahead", doubt=first["key"])
    assert page.ask("state")["card"] == first
    assert page.take(first["answers"][1]["edit"])["card"] in ahead
    undone = page.take("undo")
    assert undone["card"] == first and undone["mended"] == 0 and undone["redo"]["doubt"] == first["key"]


def test_doubts_are_worked_out_once(page, clip):
    with closing(Page(clip.run)) as again:
        assert again.ask("pulse")["search"]["round"] == 0 < page.ask("pulse")["search"]["round"]
        assert again.ask("state")["card"]["key"] == page.ask("state")["card"]["key"]


def test_pictures_of_a_video_are_exact_in_any_order(page):
    for frames in ([119, 0, 77], [76], [75, 75], [110], [3]):
        images = page.pictures([{"frame": frame, "window": WHOLE, "height": 90} for frame in frames])
        assert list(map(index_shown, images)) == frames and images[0].shape == (90, 160, 3)
    assert page.pictures([{"frame": LENGTH, "window": WHOLE, "height": 90}]) == [None]


def test_the_player_gets_the_corrected_tracks(page):
    page.take({"action": "swap", "id": 1, "other": 2, "frame": CROSSING})
    page.take({"action": "join", "id": 3, "other": 4})
    page.take({"action": "delete", "id": 2, "frame": 100})
    page.take({"action": "name", "id": 3, "text": "Keeper"})
    (shot,) = page.ask("frames", start=100, count=1)["frames"]
    assert [(one["id"], one["name"], one["box"][0]) for one in shot["objects"]] == [(1, "", 230), (3, "Keeper", 150)]
    assert [track["spans"] for track in page.ask("tracks")["tracks"]] == [[[0, 119]], [[0, 99]], [[0, 39], [70, 119]]]


def test_outlines_enclose_exactly_the_masks(cli, scene):
    output = cli("infer", f"source={scene}", "tracker=sorts", "report=false")
    masks = mots.open_run(output)["demo"].tracks.at(12).masks.to_dense()
    with closing(Page(output)) as page:
        objects = page.ask("frames", start=12, count=1)["frames"][0]["objects"]
    assert len(objects) == len(masks) > 2
    for found, mask in zip(objects, masks):
        polygons = [np.reshape(outline, (-1, 2)) for outline in found["outlines"]]
        assert (cv2.fillPoly(np.zeros(mask.shape, np.uint8), polygons, 1) == mask).all()


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        ({"step": {"action": "join", "id": 1, "other": 3}, "revision": 0}, 409, "both in 40 frames, 1 to 40"),
        ({"step": {"action": "delete", "id": 1}, "revision": 5}, 409, "edited elsewhere"),
        ({"step": "undo", "revision": 0}, 409, "nothing to undo"),
        ({"step": {"action": "split", "id": 1, "frame": 10**30}, "revision": 0}, 400, "cannot be read"),
        ({"step": {"action": "paint", "id": 1}, "revision": 0}, 400, "cannot be read"),
        ({"step": "undo", "revision": 0, "sequence": "../theirs"}, 409, "no sequence"),
    ],
)
def test_a_bad_step_is_refused_with_its_reason(page, content, status, words):
    response = page.post("step", **content)
    assert response.status_code == status and words in response.json()["error"]
    assert page.ask("pulse")["revision"] == 0


def test_no_edit_is_taken_after_a_run_has_replaced_the_tracks(page, clip):
    os.utime(clip.run / "records/blocks.rec", (0, 0))
    assert "A run has changed" in page.post("step", step={"action": "delete", "id": 1}, revision=0).text


def test_without_its_footage_a_run_is_still_reviewed(clip):
    clip.video.unlink()
    with closing(Page(clip.run)) as page:
        assert page.take({"action": "delete", "id": 4})["trackCount"] == 3
        assert "no such file" in page.post("pictures", lane="player", cuts=[]).json()["error"]


def test_a_run_of_an_earlier_release_is_reviewed(tmp_path):
    stored = next(path.parent for path in sorted(STORED.glob("**/tracks")) if (path.parent / "config.yaml").is_file())
    folder = shutil.copytree(stored, tmp_path / "run")
    with closing(Page(folder)) as page:
        first, *others = [track["id"] for track in page.ask("tracks")["tracks"]]
        page.take({"action": "delete", "id": first})
    assert np.unique(mots.open_run(folder)[page.sequence].tracks.ids).tolist() == others


def test_a_review_may_leave_no_track_at_all(page, clip):
    for track_id in (1, 2, 3, 4):
        state = page.take({"action": "delete", "id": track_id})
    assert state["card"] is None and page.ask("tracks")["tracks"] == [] and mots.open_run(clip.run).table().empty


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Authorization": ""}, 401),
        ({"Authorization": "Bearer secre"}, 401),
        ({"Host": "example.test:8770"}, 403),
        ({"Host": "127.0.0.1.example.test"}, 403),
        ({"Origin": "http://example.test"}, 403),
        ({"Origin": "http://127.0.0.1:8888"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
    ],
)
def test_it_wants_its_token_host_and_origin(page, headers, status):
    assert page.client.post("/api/run", json={}, headers=headers).status_code == status


def test_it_serves_only_the_page(page):
    index = page.client.get("/", headers={"Authorization": ""})
    assert "<title>" in index.text and "default-src 'self'" in index.headers["Content-Security-Policy"]
    for path in ("/records/blocks.rec", "/%2e%2e/app.py", "/app.py"):
        assert page.client.get(path).status_code == 404
    assert not [path for path in PAGE.glob("*.js") if "innerHTML" in path.read_text(encoding="utf-8")]


@pytest.fixture
def served(monkeypatch):
    """The reviews that the command would have served."""
    reviews = []
    monkeypatch.setattr("mots.cli.review.serve", lambda review, port, opens_browser: reviews.append(review))
    return reviews


def test_anybodys_tracks_become_a_run_that_keeps_its_corrections(cli, refusal, clip, served):
    theirs = clip.results.read_text()
    arguments = ("review", f"source={clip.video}", f"results={clip.results}")
    output = cli(*arguments)
    served[0]["blocks"].journal.add(Edit("join", 3, other=4))
    cli(*arguments)
    assert served[1]["blocks"].state()["trackCount"] == 3 and clip.results.read_text() == theirs
    clip.results.write_text(theirs.replace(",4,", ",5,"))
    assert "holds a review" in refusal(*arguments)
    assert mots.open_run(output).summary()["id"].tolist() == [1, 2, 3]
    shutil.rmtree(output / "corrections")
    assert mots.open_run(cli(*arguments)).summary()["id"].tolist() == [1, 2, 3, 5]


def test_a_runs_own_tracks_are_never_replaced_by_imported_ones(cli, refusal, box_scene):
    output = cli("infer", f"source={box_scene}", "tracker=sorts", "report=false")
    assert "holds a run's own tracks" in refusal("review", f"source={box_scene}", f"results={box_scene}/gt/gt.txt")
    assert "leave out output=" in refusal("review", f"run={output}", output="elsewhere")
    assert "port must be" in refusal("review", f"run={output}", "port=high")
