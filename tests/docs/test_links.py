import re
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import pytest

from tests.support.manual import NOTES, PAGES, ROOT, tokens


def links(page):
    """The file and anchor of each link or image that stays within the repository."""
    children = (child for token in tokens(page) for child in token.children or ())
    urls = (urlsplit(address) for child in children if (address := child.attrGet("href") or child.attrGet("src")))
    return [((page.parent / unquote(u.path)).resolve() if u.path else page, u.fragment) for u in urls if not u.scheme]


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = (text for opening, text in pairwise(tokens(page)) if opening.type == "heading_open")
    titles = ("".join(child.content for child in heading.children) for heading in headings)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES + NOTES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = [
        f"{file.name}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert not broken


@pytest.mark.parametrize("pages", [PAGES, NOTES], ids=["manual", "notes"])
def test_the_first_page_links_to_every_other(pages):
    first, *others = pages
    assert set(others) <= {file for file, _ in links(first)}
