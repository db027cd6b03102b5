"""The manual's links, pictures and length."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    targets = [((page.parent / file) if file else page, anchor) for file, anchor in links(page)]
    broken = [
        f"{file.name}#{anchor}"
        for file, anchor in targets
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_every_page_and_picture_is_linked_to():
    linked = {(page.parent / file).resolve() for page in PAGES for file, _ in links(page)}
    files = {file.resolve() for file in (ROOT / "docs").rglob("*.*")}
    assert files - linked == set()


def test_the_manual_stays_within_25000_words():
    """The bars and rules of a table are no words."""
    pieces = " ".join(page.read_text("utf-8") for page in PAGES).split()
    assert sum(any(map(str.isalnum, piece)) for piece in pieces) <= 25_000
