"""A part of a text file, to be read as if it were a file."""

import re
from collections.abc import Iterator
from functools import cached_property

from spanwatch.errors import InputError
from spanwatch.records.source import HEAD_BYTES, SourceFile


class TextExcerpt(SourceFile):
    """The lines of a file after `skipped` and before line `stop`. Messages give the whole file's line numbers."""

    def __init__(self, whole: SourceFile, skipped: int, stop: int | None = None) -> None:
        super().__init__(whole.place, whole.open, packed=whole.packed)
        self.given_rate_hz = whole.given_rate_hz
        self._whole, self._skipped, self._stop = whole, skipped, stop

    def error(self, problem: str, line: int | None = None) -> InputError:
        return self._whole.error(problem, line and line + self._skipped)

    def rate_hz(self, lack: str) -> float:
        return self._whole.rate_hz(lack)

    @cached_property
    def head(self) -> bytes:
        return next((text[:HEAD_BYTES].encode()[:HEAD_BYTES] for _, text in self.chunks()), b"")

    def chunks(self, skip_lines: int = 0) -> Iterator[tuple[int, str]]:
        for line, text in self._whole.chunks(self._skipped + skip_lines):
            if self._stop is not None and line + text.count("\n") >= self._stop:
                if kept := text.split("\n")[: max(0, self._stop - line)]:
                    yield line - self._skipped, "\n".join([*kept, ""])
                return
            yield line - self._skipped, text


def marked_lines(source: SourceFile, pattern: str) -> Iterator[int]:
    """The numbers of the lines that begin with it."""
    mark = re.compile(f"\n{pattern}")
    for line, text in source.chunks():
        text, counted = "\n" + text, 0
        for match in mark.finditer(text):
            line, counted = line + text.count("\n", counted, match.start()), match.start()
            yield line
