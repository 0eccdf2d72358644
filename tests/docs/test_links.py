"""MkDocs checks the site. These links must also work between the plain files, the README and the model cards."""

import re

from tests.docs.pages import MODEL_CARDS, PAGES, ROOT, name_of, prose_in


def links_in(page):
    """The file and the anchor of each link that stays in the repository."""
    targets = [target.partition("#") for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose_in(page))]
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in targets]


def anchors_in(page):
    headings = re.findall(r"^#+ (.+)", prose_in(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = [
        f"{name_of(page)}: {path.name}#{anchor}"
        for page in [*PAGES, *MODEL_CARDS]
        for path, anchor in links_in(page)
        if not path.exists() or (anchor and anchor not in anchors_in(path))
    ]
    assert broken == []


def test_the_index_links_to_every_page():
    index = ROOT / "docs/index.md"
    assert set(ROOT.glob("docs/**/*.md")) - {path for path, _ in links_in(index)} == {index}
