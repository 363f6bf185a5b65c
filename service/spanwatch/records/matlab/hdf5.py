"""MATLAB 7.3 files, which are HDF5 and are read by h5py."""

import io
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from spanwatch.errors import InputError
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


def variables(source: SourceFile) -> list[Variable]:
    import h5py

    data = source.whole()
    try:
        with h5py.File(io.BytesIO(data)) as file:
            return list(_Walker(source, file, len(data)).walk((), file))
    except InputError:
        raise
    except (OSError, ValueError, TypeError, LookupError, RuntimeError, ArithmeticError) as error:
        if "truncated file" in str(error):
            raise source.cut_off("it is shorter than it declares") from None
        raise unreadable(source) from None


class _Walker:
    """A reader of one file's groups and datasets, with one allowance for them all."""

    def __init__(self, source: SourceFile, file: Any, size: int) -> None:
        self._source, self._file = source, file
        self._allowed_bytes = min(FREE_BYTES + MAX_EXPANSION * size, MAX_UNPACKED_BYTES)
        self._allowed_arrays = MAX_VARIABLES

    def walk(self, name: Name, item: Any, depth: int = 0) -> Iterator[Variable]:
        import h5py

        self._allowed_arrays -= 1
        if depth > MAX_DEPTH + 1 or self._allowed_arrays < 0:
            raise too_intricate(self._source)
        if "MATLAB_object_decode" in item.attrs or "MATLAB_sparse" in item.attrs:
            yield name, None
        elif isinstance(item, h5py.Group):
            for key in item:
                # A link, like a dataset that is stored elsewhere, could lead to any file on this computer.
                if not key.startswith("#") and isinstance(item.get(key, getlink=True), h5py.HardLink):
                    yield from self.walk((*name, key), item[key], depth + 1)
        elif isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual or "MATLAB_empty" in item.attrs):
            yield from self._dataset(name, item, depth)

    def _dataset(self, name: Name, item: Any, depth: int) -> Iterator[Variable]:
        self._allowed_bytes -= max(item.size or 0, math.prod(item.chunks or ())) * max(8, item.dtype.itemsize)
        if self._allowed_bytes < 0:
            raise too_large(self._source)
        family = item.attrs.get("MATLAB_class")
        if item.dtype.kind == "O":
            for number, reference in enumerate(np.ravel(item[()]), 1):
                # With no class, it is one field of an array of structs.
                own = (*name, str(number)) if family else (*name[:-1], str(number), name[-1])
                yield from self.walk(own if item.size > 1 else name, self._file[reference], depth + 1)
        elif item.dtype.kind in "iuf":
            values = np.atleast_2d(item[()]).T  # MATLAB lays columns out first
            if family in (b"char", "char"):
                for number, row in enumerate(values[:MAX_VARIABLES], 1):
                    text = row.astype("<u2").tobytes().decode("utf-16-le", "replace").strip()
                    yield (*name, str(number)) if len(values) > 1 else name, text
            else:
                yield name, values.astype(float)
