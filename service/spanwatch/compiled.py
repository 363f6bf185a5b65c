"""How every numba kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reordering sums lets loops vectorise. The other fast-math flags stay off, since NaN marks lost samples.
_FLAGS = {"contract", "reassoc"}


def kernel(function: _Function) -> _Function:
    """Compiled at its first call, cached on disk, and run without the GIL."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=_FLAGS)(function))
