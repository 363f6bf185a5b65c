"""How every numba kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reordering sums lets loops vectorise. The other fast-math flags stay off, since NaN marks lost samples.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc"}}


def kernel(function: _Function) -> _Function:
    """Compiled at its first call, cached on disk, and run without the GIL."""
    return cast(_Function, _compile(numba.njit, function, nogil=True))


def hot_kernel(function: _Function) -> _Function:
    """A kernel that makes no array, and so can do without reference counts, which would cost more than its work."""
    return cast(_Function, _compile(numba.njit, function, nogil=True, _nrt=False))


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compiled now, as a pointer that a kernel can take as an argument."""
    pointer = _compile(numba.cfunc, function, signature)
    pointer._numba_type_ = numba.typeof(pointer)  # or numba works it out again at every call
    return pointer


def _compile(compiler: Callable[..., Any], function: Callable[..., Any], *signature: Any, **options: bool) -> Any:
    try:
        return compiler(*signature, cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return compiler(*signature, **_OPTIONS, **options)(function)
