"""A MkDocs hook. The model cards lie beside their weights, outside docs/, and this makes them pages of the site."""

from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

CARDS = Path(__file__).parents[1] / "mots" / "weights"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for card in sorted(CARDS.glob("*.md")):
        content = card.read_text(encoding="utf-8").replace("](../../docs/", "](../")
        files.append(File.generated(config, f"model-cards/{card.name}", content=content))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace("../mots/weights/", "model-cards/")
