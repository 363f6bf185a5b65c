"""MATLAB files up to version 7, read by SciPy once their sizes and nesting have been checked."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from spanwatch.records.containers import FREE_BYTES, MAX_EXPANSION
from spanwatch.records.matlab.variables import (
    MAX_DEPTH,
    MAX_UNPACKED_BYTES,
    MAX_VARIABLES,
    Name,
    Variable,
    too_intricate,
    too_large,
    unreadable,
)
from spanwatch.records.source import SourceFile

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _CHARACTERS, _NUMBERS, _OPAQUE = 1, 2, 4, range(6, 16), 17
_COMPLEX = 0x800


def is_version_4(head: bytes) -> bool:
    """It has no mark of its own, so the header of its first array must make sense."""
    if len(head) < 24:
        return False
    kind, rows, columns, imaginary, length = struct.unpack_from("<5I", head)
    name = head[20 : 20 + length]
    is_header = kind in (0, 1, 10, 11, 20, 30, 40, 50, 51) and imaginary < 2 and 1 < length <= 64
    return is_header and rows * columns < 2**31 and name.endswith(b"\0") and name[:-1].decode("latin-1").isidentifier()


def variables(source: SourceFile) -> Iterator[Variable]:
    from scipy.io import loadmat

    data, objects = source.whole(), list[str]()
    try:
        if not is_version_4(data):
            data = _Checker(source, data).plain_copy(objects)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            loaded = loadmat(io.BytesIO(data))
    except (ValueError, TypeError, OSError, LookupError, ArithmeticError, MemoryError, struct.error, zlib.error):
        raise unreadable(source) from None
    yield from (((name,), None) for name in objects if name)
    for name, value in loaded.items():
        if not name.startswith("__"):
            yield from _flattened((name,), value)


def _flattened(name: Name, value: Any) -> Iterator[Variable]:
    if not isinstance(value, np.ndarray):
        yield name, None
    elif value.dtype.kind in "iuf":
        with np.errstate(invalid="ignore"):
            yield name, value.astype(float)
    elif value.dtype.kind in "UOV":
        for number, element in enumerate(value.ravel(order="F"), 1):
            own = name if value.size == 1 else (*name, str(number))
            if value.dtype.kind == "U":
                yield own, str(element).strip()
            elif value.dtype.names:
                for field in value.dtype.names:
                    yield from _flattened((*own, field), element[field])
            else:
                yield from _flattened(own, element)


class _Checker:
    """A walker of a version 5 file's elements. SciPy's compiled reader trusts their sizes and types."""

    def __init__(self, source: SourceFile, data: bytes) -> None:
        self._source, self._data = source, data
        self._order = "<" if data[126:128] == b"IM" else ">"
        self._allowed_bytes = min(FREE_BYTES + MAX_EXPANSION * len(data), MAX_UNPACKED_BYTES)
        self._allowed_arrays = MAX_VARIABLES

    def plain_copy(self, objects: list[str]) -> bytes:
        """Unpacked, and with empty arrays in place of objects, whose names are added to the list."""
        parts = [self._data[:_HEADER_BYTES]]
        for kind, body in self._elements(memoryview(self._data)[_HEADER_BYTES:], is_top=True):
            if kind == _COMPRESSED:
                unpacked = zlib.decompressobj().decompress(body, self._allowed_bytes + 1)
                self._allowed_bytes -= len(unpacked)
                if self._allowed_bytes < 0:
                    raise too_large(self._source)
                kind, body = next(self._elements(memoryview(unpacked)), (0, body))
            if kind != _MATRIX:
                raise ValueError(kind)
            if array := self._array(body, 0, objects):
                parts.append(self._element(_MATRIX, array))
        return b"".join(parts)

    def _elements(self, data: memoryview, *, is_top: bool = False) -> Iterator[tuple[int, memoryview]]:
        position = 0
        while position + 8 <= len(data):
            kind, size = struct.unpack_from(f"{self._order}2I", data, position)
            start, stride = position + 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if kind >> 16:  # up to four bytes lie within the tag
                kind, size, start, stride = kind & 0xFFFF, kind >> 16, position + 4, 8
            if start + size > len(data):
                raise self._source.cut_off("its last variable is incomplete") if is_top else ValueError(size)
            yield kind, data[start : start + size]
            position += stride

    def _element(self, kind: int, body: bytes | memoryview) -> bytes:
        return struct.pack(f"{self._order}2I", kind, len(body)) + bytes(body) + bytes(-len(body) % 8)

    def _array(self, body: memoryview, depth: int, objects: list[str]) -> bytes:
        self._allowed_arrays -= 1
        if depth > MAX_DEPTH or self._allowed_arrays < 0:
            raise too_intricate(self._source)
        parts = list(islice(self._elements(body), MAX_VARIABLES + 6))
        if not parts:
            return b""
        flags, _ = struct.unpack(f"{self._order}2I", parts[0][1])
        family = flags & 0xFF
        if family not in (_CELL, _STRUCT, _CHARACTERS, *_NUMBERS) or flags & _COMPLEX:
            objects.append(bytes(parts[1 if family == _OPAQUE else 2][1]).decode("latin-1") or "a field")
            return b""
        count = math.prod(np.frombuffer(parts[1][1][:128], f"{self._order}u4").tolist())
        own = {_CELL: 3, _STRUCT: 5}.get(family, 4)
        fields = len(parts[4][1]) // max(1, *struct.unpack(f"{self._order}I", parts[3][1])) if family == _STRUCT else 1
        if family in (_CELL, _STRUCT) and max(count, count * fields) > MAX_VARIABLES:
            raise too_intricate(self._source)
        inner = count * fields if family in (_CELL, _STRUCT) else 0
        is_typed = all(kind in _DATA_TYPES if at < own else kind == _MATRIX for at, (kind, _) in enumerate(parts))
        if not is_typed or len(parts) != own + inner or (own == 4 and count > max(len(parts[3][1]), 1)):
            raise ValueError(family)
        children = (self._element(_MATRIX, self._array(child, depth + 1, objects)) for _, child in parts[own:])
        return b"".join([*(self._element(kind, part) for kind, part in parts[:own]), *children])
