import html
import os
import re
import shutil
import subprocess

import pytest

from mots.errors import InputError
from mots.viz.report import read_report, write_report

NAME = "<img src=x onerror=document.title=1>&'"


@pytest.fixture
def runs(cli, box_scene, tmp_path):
    shutil.copytree(box_scene, tmp_path / "data" / NAME)
    source = f"source={tmp_path / 'data'}"
    switching = cli("infer", source, "tracker=sorts", "tracker.min_iou=0.8", "tracker.min_age=0", output="a")
    return switching, cli("infer", source, "tracker=sorts", output="b")


def test_the_report_lists_every_switch_with_pictures_and_needs_no_other_file(runs):
    page = (runs[0] / "report.html").read_text()
    switches = int(re.search(r'"IDSW": (\d+)', (runs[0] / "metrics.json").read_text())[1])
    assert switches > 3 and page.count("<figure>") == switches and page.count("src='data:image/jpeg") == 2 * switches
    assert NAME not in page and "<script" not in page and "http" not in re.sub("base64,[^']*", "", page)


def test_any_number_of_classes_keep_their_names_and_offline_runs_are_marked(runs, tmp_path):
    run = read_report(runs[1])
    names = [f"kind {number}" for number in range(100)] + [NAME, "Möwe"]
    run["curves"] = dict.fromkeys(names, run["curves"]["pedestrian"])
    run["metrics"]["combined"] = dict.fromkeys(names, run["metrics"]["combined"]["pedestrian"])
    run["sequences"][NAME]["timelines"][0]["class"] = NAME
    unscored = run | {"mode": "offline", "metrics": None, "curves": {}}
    write_report(tmp_path / "page.html", [run, unscored])
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert NAME not in page and page.count("<b>Offline.</b>") == 1
    for name in names:
        assert f"<td>{name}</td>" in html.unescape(page) and f">{name}</text>" in html.unescape(page)


@pytest.mark.parametrize("content", ["", "[]", '{"version": 1}', '{"version": 2}'])
def test_a_damaged_report_is_refused_by_name(tmp_path, content):
    (tmp_path / "report.json").write_text(content)
    with pytest.raises(InputError, match=r"report.json: (is missing or damaged|has version 2)"):
        read_report(tmp_path)


def test_two_runs_side_by_side_in_chromium(runs, cli, tmp_path):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium on the PATH")
    page = cli("compare", f"runs=[{runs[0]},{runs[1]}]", output="both") / "comparison.html"
    probe = """<script>onload = () => { document.body.dataset.seen = JSON.stringify([
        document.title.includes('sorts'),
        [...document.querySelectorAll('h2')].some(h => h.innerText.includes('<img src=x')),
        [...document.images].every(image => image.naturalWidth == 112), document.images.length > 0,
        new Set([...document.querySelectorAll('h1')].map(h => h.offsetTop)).size,
        document.querySelectorAll('h1').length,
    ]) }</script>"""
    (tmp_path / "probed.html").write_text(page.read_text() + probe)
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    quiet += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        chromium,
        "--headless",
        *quiet,
        f"--user-data-dir={tmp_path / 'profile'}",
        "--dump-dom",
        (tmp_path / "probed.html").as_uri(),
    ]
    assert (
        'data-seen="[true,true,true,true,1,2]"'
        in subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    )
