"""The README and the manual, and the examples in them."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
MODEL_CARDS = sorted(ROOT.glob("mots/weights/*.md"))
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


class Fence(NamedTuple):
    language: str
    text: str

    @property
    def file_name(self):
        """A fence that starts with a comment such as `# mine/bright.py` is a file for the reader to save.

        Hydra reads a `@package` line only if it comes first.
        """
        named = re.match(r"(?:# @package \w+\n)?# ([\w/]+\.(?:py|yaml))\n", self.text)
        return named and named[1]

    def save(self, folder):
        (folder / self.file_name).parent.mkdir(parents=True, exist_ok=True)
        (folder / self.file_name).write_text(self.text)

    def commands(self):
        """Each as a list of words."""
        lines = self.text.replace("\\\n", " ").replace(" && ", "\n").splitlines()
        return [words for line in lines if (words := shlex.split(line, comments=True))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def fences_in(page):
    return [Fence(*match) for match in FENCE.findall(page.read_text(encoding="utf-8"))]


def prose_in(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def save_files_of(guides, folder):
    for guide in guides:
        for fence in fences_in(ROOT / "docs/guides" / guide):
            if fence.file_name:
                fence.save(folder)
