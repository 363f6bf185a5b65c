"""Where in a TOML text each key stands, which `tomllib` does not say."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from spanwatch.site.base import KeyPath

_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|\'\'\'.*?(?:'{3,5}|\Z)|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'?'''
    r"|#[^\n]*|[][{}=,.\n]|[^][{}=,.\s\"'#]+",
    re.DOTALL,
)


class _Token(NamedTuple):
    text: str
    line: int


def line_nested_deeper(text: str, limit: int) -> int | None:
    """The first line on which brackets or a dotted key go past the limit. The text need not be valid."""
    depth = dots = 0
    for token in _tokens(text):
        depth = max(0, depth + (token.text in "[{") - (token.text in "]}"))
        dots = 0 if token.text in "=,\n" else dots + (token.text == ".")
        if max(depth, dots) > limit:
            return token.line
    return None


def key_lines(text: str) -> dict[KeyPath, int]:
    """For every table, key and array entry of a valid text."""
    return _Scanner(text).scan()


def _tokens(text: str) -> Iterator[_Token]:
    line = 1
    for match in _TOKEN.finditer(text):
        if not match[0].startswith("#"):
            yield _Token(match[0], line)
        line += match[0].count("\n")


class _Scanner:
    def __init__(self, text: str) -> None:
        self._tokens = list(_tokens(text + "\n"))[::-1]
        self._lines: dict[KeyPath, int] = {}
        self._entries: Counter[KeyPath] = Counter()  # so far, in each array of tables

    def scan(self) -> dict[KeyPath, int]:
        table: KeyPath = ()
        while self._tokens:
            if self._take("["):
                table = self._header()
            elif not self._take("\n"):
                self._value(self._key(table))
        return self._lines

    def _take(self, *texts: str) -> bool:
        return self._tokens[-1].text in texts and bool(self._tokens.pop())

    def _header(self) -> KeyPath:
        is_array, line = self._take("["), self._tokens[-1].line
        path = self._key(())
        if is_array and self._take("]"):
            self._entries[path] += 1
            path = (*path, self._entries[path] - 1)
        self._lines.setdefault(path, line)
        return path

    def _key(self, path: KeyPath) -> KeyPath:
        while not self._take("=", "]"):
            if self._take("."):
                path += (self._entries[path] - 1,) if path in self._entries else ()
            else:
                token = self._tokens.pop()
                path += (token.text.strip("\"'"),)
                self._lines.setdefault(path, token.line)
        return path

    def _value(self, path: KeyPath) -> None:
        if self._take("{"):
            while not self._take("}"):
                if not self._take(",", "\n"):
                    self._value(self._key(path))
        elif self._take("["):
            index = 0
            while not self._take("]"):
                if not self._take(",", "\n"):
                    self._lines[(*path, index)] = self._tokens[-1].line
                    self._value((*path, index))
                    index += 1
        else:
            while self._tokens[-1].text not in ",]}\n":
                self._tokens.pop()
