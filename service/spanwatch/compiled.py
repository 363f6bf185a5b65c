"""How every numba kernel is compiled."""

from collections.abc import Callable
from typing import Any, Final, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reordering sums lets loops vectorise. The other fast-math flags stay off, since NaN marks lost samples.
OPTIONS: Final[dict[str, Any]] = {"cache": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}


def kernel(function: _Function) -> _Function:
    """Compiled at its first call, cached on disk, and run without the GIL."""
    return cast(_Function, numba.njit(nogil=True, **OPTIONS)(function))


def hot_kernel(function: _Function) -> _Function:
    """A kernel that makes no array, and so can do without reference counts, which would cost more than its work."""
    return cast(_Function, numba.njit(nogil=True, _nrt=False, **OPTIONS)(function))
