"""A stranger can tell the project's public classes apart, and learn what each one is."""

import ast
from collections import Counter

from tests.support.manual import ROOT

CLASSES = [
    (node, path.relative_to(ROOT))
    for folder in ("service", "drivers", "simulator")
    for path in (ROOT / folder).rglob("*.py")
    for node in ast.parse(path.read_text("utf-8")).body
    if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
]


def test_no_two_share_a_name():
    counts = Counter(node.name for node, _ in CLASSES)
    assert counts["Event"] == 1
    assert [f"{path}: {node.name}" for node, path in CLASSES if counts[node.name] > 1] == []


def test_each_has_a_docstring():
    assert [f"{path}: {node.name}" for node, path in CLASSES if not ast.get_docstring(node)] == []
