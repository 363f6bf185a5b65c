"""Finds the files in folders, zips and gzips, and refuses those that would unpack without end."""

import gzip
import io
import os
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any

from spanwatch.errors import InputError
from spanwatch.records.source import SourceFile
from spanwatch.text import nearest, printable

MAX_FILES = 10_000
MAX_NESTING = 3
MAX_EXPANSION = 200  # real records shrink 3 to 20 times
FREE_BYTES = 16_000_000  # below this, any expansion is harmless

_GZIP = b"\x1f\x8b"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "META-INF/manifest.xml"}
_ENCRYPTED = 0x1


def check_exists(path: Path) -> None:
    try:
        if path.is_file() or path.is_dir():
            return
        problem = "it is a pipe or a device. Save the record to a file first." if path.exists() else _absent(path)
    except OSError as error:
        problem = f"it cannot be reached ({error.strerror}). Check its path and permissions."
    raise InputError(printable(f"{path}: {problem}"))


def files_in(path: Path) -> list[Path]:
    """The file itself, or the visible files under a folder in the order of their names."""
    check_exists(path)
    if path.is_file():
        return [path]
    files = list(islice(_walk(path), MAX_FILES + 1))
    if len(files) > MAX_FILES:
        raise InputError(printable(f"{path}: it holds more than {MAX_FILES:,} files. Name the folder of one record."))
    return files


def sources_in(file: Path, *, packed: bool, on_read: Callable[[int], None]) -> Iterator[SourceFile]:
    """Each is to be read before the next is asked for. `on_read` is told how many of its bytes have been read."""
    source = SourceFile(str(file), lambda: io.BufferedReader(_Watched(file, on_read), 1 << 16), packed=packed)
    return _Unpacker(FREE_BYTES + MAX_EXPANSION * file.stat().st_size).unpack(source, depth=0)


def _walk(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not _is_hidden(name))
        files = (Path(parent, name) for name in sorted(names) if not _is_hidden(name))
        yield from filter(Path.is_file, files)


def _is_hidden(name: str) -> bool:
    return any((part.startswith(".") and part.strip(".")) or part == "__MACOSX" for part in name.split("/"))


def _absent(path: Path) -> str:
    meant = nearest(path.name, (entry.name for entry in islice(path.parent.glob("*"), MAX_FILES)))
    return "there is no such file or folder. " + (f"Did you mean {meant!r}?" if meant else "Check the path.")


def bomb_error(source: SourceFile) -> InputError:
    return source.error(
        f"it unpacks to more than {MAX_EXPANSION} times its size, as a zip bomb does. "
        "If it is a real record, unpack it yourself and name the result"
    )


class _Watched(io.FileIO):
    def __init__(self, file: Path, on_read: Callable[[int], None]) -> None:
        super().__init__(file)
        self._on_read = on_read
        self._count = 0

    def readinto(self, buffer: Any) -> int | None:
        count = super().readinto(buffer)
        self._count += count or 0
        self._on_read(self._count)
        return count


class _Gunzipped(io.RawIOBase):
    """A gzip does not declare its size, so it is watched while it unpacks."""

    def __init__(self, packed: IO[bytes], source: SourceFile, allowed_bytes: int) -> None:
        self._packed, self._source, self._allowed_bytes = packed, source, allowed_bytes
        self._unpacked = gzip.GzipFile(fileobj=packed)

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._unpacked.tell()

    def readinto(self, buffer: Any) -> int:
        count = self._unpacked.readinto(buffer)
        if self.tell() > min(self._allowed_bytes, FREE_BYTES + MAX_EXPANSION * self._packed.tell()):
            raise bomb_error(self._source)
        return count


class _Unpacker:
    """One allowance for all that a file on disk holds, however deeply."""

    def __init__(self, allowed_bytes: int) -> None:
        self._allowed_bytes = allowed_bytes
        self._allowed_files = MAX_FILES

    def unpack(self, source: SourceFile, depth: int) -> Iterator[SourceFile]:
        if not source.head.startswith((_GZIP, *_ZIP)):
            yield source
        elif depth == MAX_NESTING:
            raise source.error(f"archives lie more than {MAX_NESTING} deep in each other. Unpack the outer ones")
        elif source.head.startswith(_GZIP):
            inner = SourceFile(source.place, partial(self._gunzip, source), packed=source.packed)
            yield from self.unpack(inner, depth + 1)
        else:
            with source.open() as stream:
                yield from self._unzip(source, io.BytesIO(source.whole()) if depth else stream, depth)

    @contextmanager
    def _gunzip(self, source: SourceFile) -> Iterator[IO[bytes]]:
        with source.open() as packed:
            unpacked = _Gunzipped(packed, source, self._allowed_bytes)
            yield io.BufferedReader(unpacked)
            self._allowed_bytes -= unpacked.tell()

    def _unzip(self, source: SourceFile, stream: IO[bytes], depth: int) -> Iterator[SourceFile]:
        try:
            archive = zipfile.ZipFile(stream)
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise source.cut_off("the zip's list of contents is missing or damaged") from None
        if _WORKBOOK_MEMBERS.intersection(archive.namelist()):
            yield source
            return
        members = [info for info in archive.infolist() if info.file_size and not _is_hidden(info.filename)]
        self._allowed_bytes -= sum(info.file_size for info in members)
        self._allowed_files -= len(members)
        if self._allowed_bytes < 0:
            raise bomb_error(source)
        if self._allowed_files < 0:
            raise source.error(f"it holds more than {MAX_FILES:,} files. Pack one record to a zip")
        for info in sorted(members, key=lambda info: info.filename):
            if info.flag_bits & _ENCRYPTED or info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise source.error("the zip has a password or an unusual compression. Unpack it and name the folder")
            member = SourceFile(f"{source.place}/{info.filename}", partial(_open_member, archive, info), packed=True)
            yield from self.unpack(member, depth + 1)


def _open_member(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> IO[bytes]:
    try:
        return archive.open(info)
    except (ValueError, NotImplementedError, OverflowError) as error:
        raise zipfile.BadZipFile from error
