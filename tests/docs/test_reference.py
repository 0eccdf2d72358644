import pytest

from mots.targets import CONFIGS
from scripts.reference import FOLDER, PAGES
from scripts.reference.commands import GROUPS_WITH_KEYS, PRESET_GROUPS
from scripts.reference.config_files import Key, config_file
from scripts.reference.markup import UNEXPLAINED
from tests.cli.composing import composed


@pytest.mark.parametrize("name", PAGES)
def test_the_page_is_current_and_explains_everything(name):
    page = PAGES[name]()
    assert [line for line in page.splitlines() if UNEXPLAINED in line] == [], "add a docstring or a comment"
    assert (FOLDER / name).read_text(encoding="utf-8") == page, "run make reference"


def test_every_config_group_is_covered():
    under_their_stage = {"data", "model", "loss", "module"}
    on_other_pages = {"tracker", "network", "reviser"}
    covered = {*GROUPS_WITH_KEYS, *PRESET_GROUPS, *under_their_stage, *on_other_pages}
    assert {path.name for path in CONFIGS.iterdir() if path.is_dir()} == covered


@pytest.mark.parametrize(
    ("command", "choice", "parts"),
    [("infer", "detector=detectron2_r101", ["detector"]), ("train", "stage=samot", ["data", "model", "loss"])],
)
def test_a_choice_has_the_keys_that_hydra_composes(command, choice, parts):
    config = composed(command, choice)
    hydras = {f"{part}.{key}" for part in parts for key in config[part] if key not in ("name", "_target_", "root")}
    assert {key for key in config_file(choice.replace("=", "/")).keys if key.partition(".")[0] in parts} == hydras


def test_a_comment_is_found_beside_its_key_or_above_it():
    keys = config_file("infer").keys
    assert keys["report"] == Key("true", "writes report.html")
    assert keys["source"].default == "demo"
    assert keys["source"].comment.startswith("demo, a video")
