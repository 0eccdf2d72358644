"""Follows each page from top to bottom, in an empty folder."""

import re
import sys

import pytest

from mots import targets
from mots.datasets.demo.files import demo_folder
from tests.docs.pages import MODEL_CARDS, PAGES, Fence, fences_in, name_of, prose_in
from tests.docs.shell import Shell
from tests.docs.stand_ins import ReadersFiles, stand_in_for


@pytest.fixture(scope="module")
def readers_files(box_scene, tmp_path_factory):
    return ReadersFiles(box_scene, tmp_path_factory.mktemp("reader"))


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MOTS_DATA", "data")
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(targets, "locate", lambda path, real=targets.locate: stand_in_for(path) or real(path))
    monkeypatch.setattr(demo_folder, "__defaults__", (3, 24, True))  # the demo is then the short fixture `scene`
    yield Shell()
    for path in tmp_path.glob("**/*.py"):
        sys.modules.pop(path.stem, None)


def has_examples(page):
    return any(fence.language in ("bash", "python") for fence in fences_in(page))


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=name_of)
def test_the_page_can_be_followed(page, shell, readers_files, tmp_path):
    namespace = {}
    for fence in fences_in(page):
        if fence.file_name:
            fence.save(tmp_path)
        elif fence.language == "python":
            readers_files.provide(fence.text, tmp_path)
            exec(compile(fence.text, name_of(page), "exec"), namespace)
        elif fence.language == "bash":
            readers_files.provide(fence.text, tmp_path)
            for words in fence.commands():
                shell.run(words)


@pytest.mark.parametrize("card", MODEL_CARDS, ids=name_of)
def test_the_commands_of_a_model_card_compose(card, shell):
    text = card.read_text().replace("\\\n", " ")
    command = r"(?:python train\.py|mots train) .*experiment=.*|python -m benchmarks\.\w+_fit.*"
    lines = re.findall(rf"^ *({command})", text, re.MULTILINE)
    assert lines
    for words in Fence("bash", "\n".join(lines)).commands():
        shell.run(words)


def test_no_command_stands_where_it_would_not_be_run():
    command = r"(?:srun |mots [a-z]+ \S*[=-]|python |make [a-z]+\b *(?:#|$)|pip ).*"
    strays = {}
    for page in PAGES:
        unrun = "".join(fence.text for fence in fences_in(page) if fence.language not in ("bash", "python"))
        indented = re.findall(rf"^    {command}", prose_in(page), re.MULTILINE)
        strays[name_of(page)] = indented + re.findall(rf"^{command}", unrun, re.MULTILINE)
    assert [name for name, lines in strays.items() if lines] == [], "put their commands in bash fences"


@pytest.mark.parametrize(
    "line",
    [
        "mots infer source=$MOTS_DATA/MOT17 splitt=all",
        "mots infer source=$MOTS_DATA/MOT17 tracker=mat tracker.min_io=0.3",
        "mots infer source=missing.avi",
        "make dogs",
        "pip install .[dusk]",
        "python -m benchmarks.scoring --pyton x",
        "unknown program",
    ],
)
def test_a_wrong_command_is_noticed(shell, line):
    with pytest.raises((AssertionError, SystemExit)):
        shell.run(line.split())
