"""Makes the reference pages from the docstrings and the configs' comments. `make reference` writes them."""

from pathlib import Path

from scripts.reference.api import api_page
from scripts.reference.commands import commands_page, groups_page
from scripts.reference.settings import settings_page

FOLDER = Path(__file__).parents[2] / "docs" / "reference"
PAGES = {
    "api.md": api_page,
    "commands.md": commands_page,
    "config-groups.md": groups_page,
    "settings.md": settings_page,
}
