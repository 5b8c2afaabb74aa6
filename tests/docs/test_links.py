"""The manual's links lead somewhere, and its index leads to every page."""

from collections import Counter
from functools import cache
from itertools import pairwise
from urllib.parse import unquote, urlsplit

from examples import pages
from helpers import ROOT
from markdown_it import MarkdownIt
from reference import anchor


@cache
def tokens_of(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def links_of(page):
    """The file and the anchor of each link or image that stays within the repository."""
    inline = (child for token in tokens_of(page) for child in token.children or ())
    targets = (child.attrs.get("href") or child.attrs.get("src") for child in inline)
    return [
        ((page.parent / unquote(url.path)).resolve() if url.path else page, unquote(url.fragment))
        for url in map(urlsplit, filter(None, targets))
        if not url.scheme
    ]


def anchors_of(page):
    """GitHub numbers the repeats of a heading."""
    headings = (text for opening, text in pairwise(tokens_of(page)) if opening.type == "heading_open")
    counts = Counter(anchor("".join(part.content for part in heading.children)) for heading in headings)
    return {f"{name}-{k}" if k else name for name, count in counts.items() for k in range(count)}


def test_links_lead_to_files_and_headings():
    links = [(page, file, name) for page in pages(ROOT) for file, name in links_of(page)]
    assert any(name for _, _, name in links)
    broken = [
        f"{page.relative_to(ROOT)}: {file.name}#{name}"
        for page, file, name in links
        if not file.exists() or (name and name not in anchors_of(file))
    ]
    assert broken == []


def test_the_index_leads_to_every_page():
    indexes = [
        page for page in pages(ROOT) if page.name == "README.md" and page.is_relative_to(ROOT / "docs")
    ]
    listed = {file for index in indexes for file, _ in links_of(index)}
    assert set(pages(ROOT)) - listed == {ROOT / "docs" / "README.md"}
