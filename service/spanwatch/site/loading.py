"""Reads a site file."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from os import PathLike
from typing import Any, TypeVar

from pydantic import BaseModel, TypeAdapter, ValidationError

from spanwatch.site.agreement import find_disagreements
from spanwatch.site.base import ID_PATTERN, KeyProblem
from spanwatch.site.components import Component
from spanwatch.site.schema import MAX_COMPONENTS, Site
from spanwatch.site.toml_file import parse_toml, read_text
from spanwatch.text import printable

_Model = TypeVar("_Model", bound=BaseModel)


def load_site(path: str | PathLike[str]) -> Site:
    """Raises InputError with every problem that the file has."""
    return parse_site(read_text(path, "site file"), printable(str(path)))


def parse_site(text: str, origin: str = "site file") -> Site:
    return parse_toml(text, origin, Site, "site file", _disagreements_among_sound_entries)


def load_toml(path: str | PathLike[str], model: type[_Model], what: str) -> _Model:
    """Any other TOML file, with the site file's decoding, limits and messages."""
    return parse_toml(read_text(path, what), printable(str(path)), model, what)


def _disagreements_among_sound_entries(document: dict[str, Any]) -> Iterator[KeyProblem]:
    nodes, entries = document.get("nodes"), document.get("components")
    if not isinstance(nodes, list) or not isinstance(entries, list):
        return
    if not all(isinstance(node, dict) and re.fullmatch(ID_PATTERN, str(node.get("id", ""))) for node in nodes):
        return
    adapter: TypeAdapter[Component] = TypeAdapter(Component)
    components = {}
    for index, entry in enumerate(entries[:MAX_COMPONENTS]):
        with suppress(ValidationError):
            components[index] = adapter.validate_json(json.dumps(entry, default=str), strict=True)
    yield from find_disagreements({index: str(node["id"]) for index, node in enumerate(nodes)}, components)
