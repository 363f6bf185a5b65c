"""One file to be read, wherever it lies."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from typing import IO, TypeAlias

from spanwatch.errors import InputError
from spanwatch.text import decode_text, detect_encoding, printable

HEAD_BYTES = 32_768
CHUNK_CHARACTERS = 1_000_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_WHOLE_BYTES = 128_000_000  # for formats that are read in one go

Opener: TypeAlias = Callable[[], AbstractContextManager[IO[bytes]]]


class MissingRateError(InputError):
    """A file has samples, but nothing in it says how far apart they are."""


class SourceFile:
    """One file of a record, on disk or in an archive, with ways to read it and to report an error in it."""

    def __init__(self, place: str, opener: Opener, *, packed: bool = False) -> None:
        self.place = printable(place)  # as messages name it
        self.packed = packed  # found in a folder or zip, not named by the user
        self.given_rate_hz: float | None = None  # from --rate
        self.has_used_rate = False
        self._opener = opener

    @property
    def name(self) -> str:
        return self.place.rpartition("/")[2]

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(f"{self.place}{f', line {line}' if line else ''}: {problem}.")

    def rate_hz(self, lack: str) -> float:
        """That of --rate, for a file that has this lack."""
        if self.given_rate_hz is None:
            raise MissingRateError(str(self.error(f"{lack}. Give its samples a second with --rate, as in --rate 100")))
        self.has_used_rate = True
        return self.given_rate_hz

    def cut_off(self, evidence: str, line: int | None = None) -> InputError:
        return self.error(f"the file is cut off: {evidence}. Copy or download it again", line)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self._opener() as stream:
                yield stream
        except EOFError:
            raise self.cut_off("its compressed data end too soon") from None
        except (OSError, zlib.error, zipfile.BadZipFile) as error:
            if isinstance(error, OSError) and error.strerror:
                raise self.error(f"it cannot be read ({error.strerror}). Check its path and permissions") from None
            raise self.error("its compressed data are damaged. Copy or download it again") from None

    @cached_property
    def head(self) -> bytes:
        with self.open() as stream:
            return stream.read(HEAD_BYTES)

    @cached_property
    def head_text(self) -> str:
        return _with_plain_spaces(decode_text(self.head))

    def whole(self) -> bytes:
        data = bytearray()
        with self.open() as stream:
            while chunk := stream.read(1 << 20):
                data += chunk
                if len(data) > MAX_WHOLE_BYTES:
                    raise self.error(
                        f"it is larger than {MAX_WHOLE_BYTES // 10**6} MB, the limit for its format. "
                        "Split it, or convert it to CSV or miniSEED"
                    )
        return bytes(data)

    def lines(self) -> list[str]:
        return _with_plain_spaces(decode_text(self.whole())).split("\n")

    def chunks(self, skip_lines: int = 0) -> Iterator[tuple[int, str]]:
        """Whole lines, a bounded amount at a time, with the number of the first."""
        with self.open() as stream:
            text = io.TextIOWrapper(stream, encoding=detect_encoding(self.head), errors="replace")
            for _ in range(skip_lines):
                text.readline(HEAD_BYTES)
            line = skip_lines + 1
            while chunk := text.read(CHUNK_CHARACTERS):
                rest = text.readline(MAX_LINE_CHARACTERS)
                if len(rest) == MAX_LINE_CHARACTERS:
                    raise self.error(
                        f"the line is longer than {MAX_LINE_CHARACTERS:,} characters. Check that this is a record",
                        line + chunk.count("\n"),
                    )
                chunk += rest
                yield line, chunk
                line += chunk.count("\n")


def _with_plain_spaces(text: str) -> str:
    """A record that was copied from a web page has no-break spaces."""
    return text.replace("\N{NO-BREAK SPACE}", " ")
