"""How quickly `mots review` opens a run and shows the next doubt, in Chromium.

python -m benchmarks.review_speed runs/match         # on a copy, so the run gains no corrections
python -m benchmarks.review_speed --frames 100000    # on a generated run
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import av
import numpy as np
import psutil
from playwright.sync_api import Page, sync_playwright

from mots.datasets.demo.scene import HEIGHT, WIDTH, Scene
from mots.io.video import write_video
from mots.results import open_run
from mots.results.record import Header, RecordWriter
from mots.revisers.relink import DoubtQueue
from mots.structures import Frame, Tracks

FPS = 25
LOOP = 100  # frames of generated footage, which are repeated
OBJECTS = 20
LIFE = 400  # frames, for which an object keeps its id
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-gpu"]
ANSWER = """async (place) => {
  const card = document.getElementById("card");
  const key = card.dataset.key;
  const start = performance.now();
  const until = async (holds) => {
    while (!holds()) await new Promise((resolve) => setTimeout(resolve, 2));
    return performance.now() - start;
  };
  document.getElementById("answers").children[place].click();
  const asked = await until(() => card.hidden || card.dataset.key !== key);
  const views = () => [...card.querySelectorAll("canvas")].every((canvas) => canvas.dataset.fetched === "true");
  return [asked, await until(() => card.hidden || views())];
}"""


def write_long_video(path: Path, frames: int) -> None:
    short = path.with_name("loop.mp4")
    scene = Scene(0, LOOP)
    with write_video(short, FPS) as writer:
        for index in range(LOOP):
            writer.write(scene.shot(index).image, index / FPS)
    with av.open(path, "w") as long, av.open(short) as template:
        stream = long.add_stream_from_template(template.streams.video[0])
        for start in range(0, frames, LOOP):
            with av.open(short) as source:
                for packet in (packet for packet in source.demux(video=0) if packet.size):
                    shift = round(start / FPS / packet.time_base)
                    packet.pts += shift
                    packet.dts += shift
                    packet.stream = stream
                    long.mux(packet)


def write_long_run(folder: Path, frames: int) -> None:
    """Boxes that wander over the footage. Their doubts are from the boxes alone, and as many as a hard clip has."""
    (folder / "records").mkdir(parents=True)
    video = folder / "long.mp4"
    write_long_video(video, frames)
    random = np.random.default_rng(0)
    rates, phases = random.uniform([[[0.002]], [[0]]], [[[0.006]], [[7]]], (2, OBJECTS, 2))
    header = Header(FPS, 1, [HEIGHT, WIDTH], ["pedestrian"], "online", origin={"source": str(video)})
    places = np.arange(OBJECTS)
    with (folder / "records/long.rec").open("wb") as file:
        writer = RecordWriter(file, header)
        for index in range(frames):
            corners = (0.5 + 0.5 * np.sin(rates * index + phases)) * [WIDTH - 16, HEIGHT - 36]
            ids = 1 + places + OBJECTS * ((index + places * LIFE // OBJECTS) // LIFE)
            boxes = np.hstack([corners, corners + [16, 36]]) + random.normal(0, 0.3, (OBJECTS, 4))
            writer.write(Frame(index, index / FPS), Tracks(ids, boxes, np.ones(OBJECTS), 0 * places, places))
        writer.finish()
    recording = open_run(folder)["long"]
    blank = (Frame(index, index / FPS) for index in range(frames))
    DoubtQueue.of(recording.tracked, blank).save(recording.files.path("doubts", ".npz"))


def processor_seconds(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


def measure(folder: Path, page: Page, answers: int) -> None:
    start = time.perf_counter()
    command = [sys.executable, "-m", "mots", "review", f"run={folder}", "port=0", "browser=false"]
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            page.goto(next(line.strip() for line in server.stdout if "http://" in line))
            for what, selector in (("question", "#card[data-key]"), ("pictures", "#loop[data-fetched=true]")):
                page.wait_for_selector(selector)
                spent = (
                    f"{time.perf_counter() - start:.2f} s; the server's processor: {processor_seconds(server):.2f} s"
                )
                print(f"from the command to the first {what}: {spent}")
            times = []
            for answer in range(answers):
                page.wait_for_function("() => card.hidden || card.dataset.ready === card.dataset.key")
                if page.is_visible("#card"):
                    before = processor_seconds(server)
                    waits = page.evaluate(ANSWER, answer % 2)  # "right" and the mend in turn
                    times.append([*waits, 1000 * (processor_seconds(server) - before)])
            for what, column in zip(("the next question", "its pictures", "the server's processor"), np.array(times).T):
                print(f"{what}: median {np.median(column):.0f} ms, at most {column.max():.0f} ms, of {len(times)}")
            print(f"the server's memory: {server.memory_info().rss / 1e6:.0f} MB")
        finally:
            server.terminate()
            server.communicate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("run", type=Path, nargs="?")
    parser.add_argument("--frames", type=int, default=100_000, help="of the generated run")
    parser.add_argument("--answers", type=int, default=20)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary, "run")
        if arguments.run:
            shutil.copytree(arguments.run, folder, ignore=shutil.ignore_patterns("*.mp4", "corrections"))
        else:
            write_long_run(folder, arguments.frames)
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
            page = browser.new_page(viewport={"width": 1366, "height": 680})
            page.set_default_timeout(120_000)
            measure(folder, page, arguments.answers)


if __name__ == "__main__":
    main()
