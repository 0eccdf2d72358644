"""The real command, and its page in Chromium."""

import base64
import os
import re
import shutil
import signal
import subprocess
import sys

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import mots
from tests.review.clips import CROSSING, SIZE, has_true_identities, index_shown, true_boxes

pytestmark = pytest.mark.slow
LAPTOP = {"width": 1280, "height": 640}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-gpu"]
PATIENCE = 60_000  # milliseconds; the first search for doubts may have kernels to compile
expect.set_options(timeout=PATIENCE)


class Server:
    def __init__(self, run, port=0):
        command = [sys.executable, "-m", "mots", "review", f"run={run}", f"port={port}", "browser=false"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.address = next(line.strip() for line in self.process.stdout if "http://" in line)
        self.origin, _, self.token = self.address.partition("/#token=")

    def stop(self, number=signal.SIGKILL):
        self.process.send_signal(number)
        return self.process.communicate()[0]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on the PATH")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=QUIET) as browser:
        yield browser


@pytest.fixture
def start():
    servers = []

    def start(*arguments):
        servers.append(Server(*arguments))
        return servers[-1]

    yield start
    for server in servers:
        if server.process.returncode is None:
            server.stop()


@pytest.fixture
def server(start, clip):
    return start(clip.run)


@pytest.fixture
def page(browser, server):
    """A script error fails the test, and so does a request to anywhere else."""
    faults = []
    with browser.new_context(viewport=LAPTOP) as context:
        context.set_default_timeout(PATIENCE)
        context.on("weberror", lambda error: faults.append(error.error))
        context.on("request", lambda request: request.url.startswith(server.origin) or faults.append(request.url))
        yield context.new_page()
    assert not faults


def saved(page, mends):
    expect(page.locator("#saved")).to_contain_text(re.compile(f" {mends} mends? saved"))


def shows(page, frame):
    expect(page.locator("#screen")).to_have_attribute("data-frame", str(frame))


def answer(page, key, text):
    page.keyboard.press(key)
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def open_player(page, address):
    page.goto(address)
    page.click("#to-player")
    expect(page.locator(".track").first).to_be_visible()
    shows(page, 0)


def on_screen(page):
    """The canvas's pixels without its margins, and the place on the page of a point in the frame."""
    area = page.locator("#screen").bounding_box()
    scale = min(area["width"] / SIZE[1], area["height"] / SIZE[0])
    left, top = int((area["width"] - scale * SIZE[1]) / 2), int((area["height"] - scale * SIZE[0]) / 2)
    png = base64.b64decode(page.evaluate("document.getElementById('screen').toDataURL()").partition(",")[2])
    image = cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_COLOR_RGB)
    image = image[top : len(image) - top, left : image.shape[1] - left]
    return image, lambda x, y: (area["x"] + left + scale * x, area["y"] + top + scale * y)


def click_block(page, block, frame):
    left, top, right, bottom = true_boxes(frame)[block]
    page.mouse.click(*on_screen(page)[1]((left + right) / 2, (top + bottom) / 2))


def fits(page):
    return page.evaluate(
        "document.documentElement.scrollWidth <= innerWidth && document.body.scrollHeight <= innerHeight"
    )


def test_doubts_are_answered_by_key_and_survive_a_reload_and_a_kill(page, server, start, clip):
    page.goto(server.address)
    expect(page.locator("#card")).to_be_visible()
    expect(page.locator("#search")).to_be_empty()
    page.reload()
    expect(page.locator("#comparisons canvas[data-fetched=true]")).to_have_count(8)
    first = page.get_attribute("#card", "data-key")
    frame = page.get_attribute("#loop", "data-frame")
    expect(page.locator("#loop")).not_to_have_attribute("data-frame", frame)
    assert fits(page) and "token" not in page.url
    assert len({button.bounding_box()["y"] for button in page.locator("#answers button").all()}) == 1
    page.keyboard.press("k")
    expect(page.locator("#card")).not_to_have_attribute("data-key", first)
    page.click("#unskip")
    expect(page.locator("#card")).to_have_attribute("data-key", first)
    page.keyboard.press("d")
    saved(page, 1)
    page.keyboard.press("Control+z")
    expect(page.locator("#card")).to_have_attribute("data-key", first)
    mends = {"Do 1 and 2": "s", "Do 2 and 1": "s", "Are 3 and 4": "j"}
    answers = 0
    while page.is_visible("#card"):
        key = mends.get(page.inner_text("#question")[: 11 if "Are" in page.inner_text("#question") else 10], "r")
        mends = {words: other for words, other in mends.items() if other != key}
        page.keyboard.press(key)
        answers += 1
        expect(page.locator("#saved")).to_contain_text(f" {answers} answered")
    server.stop()
    expect(page.locator("#message")).to_contain_text("The server does not answer")
    assert has_true_identities(mots.open_run(clip.run)["blocks"].tracks)
    again = start(clip.run, server.origin.rpartition(":")[2])
    page.fill("#token", again.token)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    saved(page, 2)
    page.keyboard.press("z")
    expect(page.locator("#saved")).to_contain_text(f" {answers - 1} answered")
    assert "mots export run=" in again.stop(signal.SIGINT) and again.process.returncode == 0


def test_the_player_is_exact_and_mends_by_key_and_mouse(page, server, clip):
    open_player(page, server.address)
    answer(page, "g", str(CROSSING + 31))
    for key, frame in (("ArrowRight", 91), ("ArrowLeft", 90), ("Shift+ArrowLeft", 70), ("ArrowLeft", 69)):
        page.keyboard.press(key)
        shows(page, frame)
        assert index_shown(on_screen(page)[0]) == frame
    page.keyboard.press("Space")
    shows(page, 119)
    click_block(page, 3, 119)
    expect(page.locator("#chosen")).to_contain_text("4 pedestrian")
    page.click("#join")
    click_block(page, 1, 119)
    expect(page.locator("#message")).to_contain_text("Tracks 4 and 2 are both in 50 frames")
    page.click("#join")
    page.click(".track[data-id='3'] b")
    saved(page, 1)
    name = "<img src=x onerror=alert(1)>"
    answer(page, "n", name)
    expect(page.locator(".track[data-id='4'] b")).to_have_text(f"4 {name}")
    answer(page, "c", "Frog")
    saved(page, 3)
    answer(page, "/", "1")
    answer(page, "g", str(CROSSING + 1))
    shows(page, CROSSING)
    answer(page, "s", "2")
    saved(page, 4)
    assert has_true_identities(mots.open_run(clip.run)["blocks"].tracks)
    page.keyboard.press("x")
    expect(page.locator("#chosen")).to_contain_text("5 pedestrian · frames 61–120")  # noqa: RUF001
    page.keyboard.press("b")
    saved(page, 6)
    assert fits(page) and page.locator("main img").count() == 0
    rows = mots.open_run(clip.run).summary()[["id", "class", "name", "first_frame", "last_frame"]].to_numpy().tolist()
    assert rows[2:] == [[4, "frog", name, 1, 120], [5, "pedestrian", "", 62, 120]]


def test_a_second_tab_keeps_up_and_a_stranger_is_asked_for_the_token(page, server):
    page.goto(server.origin)
    expect(page.locator("#asks-token")).to_be_visible()
    assert page.locator("#sequence option").count() == 0
    other = page.context.new_page()
    open_player(other, server.address)
    saved(page, 0)
    other.keyboard.press("ArrowDown")
    other.keyboard.press("d")
    saved(page, 1)
    page.click("#undo")
    expect(other.locator(".track")).to_have_count(4)
    saved(other, 0)
