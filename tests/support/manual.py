"""The manual and the developers' notes, parsed."""

from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *ROOT.glob("CHANGELOG.md"), *sorted((ROOT / "docs").rglob("*.md"))]
NOTES = [ROOT / "CONTRIBUTING.md", ROOT / "simulator/README.md", *sorted((ROOT / "service").rglob("README.md"))]


def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text("utf-8"))


def code_blocks(name):
    """The language and text of each, in order."""
    return [(token.info, token.content) for token in tokens(ROOT / "docs" / name) if token.type == "fence"]
