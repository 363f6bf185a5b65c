"""Reads JSON that this or another version stored. A key that is not known today is passed over, and logged."""

import logging
import zlib
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from spanwatch.storage.damage import DamagedDatabaseError

_Value = TypeVar("_Value")
_UNKNOWN_KEY = "extra_forbidden"
_adapters: dict[type, TypeAdapter[Any]] = {}

log = logging.getLogger(__name__)


def read_json(kind: type[_Value], text: str) -> _Value:
    try:
        return _parse(kind, text)
    except ValidationError as error:
        raise DamagedDatabaseError(f"a stored {kind.__name__} is garbled ({error.errors()[0]['type']})") from None


def read_compressed(kind: type[_Value], packed: bytes) -> _Value:
    return _parse(kind, inflate(packed))


def inflate(packed: bytes) -> bytes:
    """zlib's checksum shows any damage."""
    try:
        return zlib.decompress(packed)
    except (zlib.error, TypeError):
        raise DamagedDatabaseError("a compressed row is garbled") from None


def _parse(kind: type[_Value], text: str | bytes) -> _Value:
    adapter: TypeAdapter[_Value] = _adapters.get(kind) or _adapters.setdefault(kind, TypeAdapter(kind))
    try:
        return adapter.validate_json(text, extra="forbid")
    except ValidationError as error:
        value = adapter.validate_json(text, extra="ignore")
        for fault in error.errors():
            if fault["type"] == _UNKNOWN_KEY:
                _warn_once(kind.__name__, str(fault["loc"][-1]))
        return value


@cache
def _warn_once(kind: str, key: str) -> None:
    log.warning("A stored %s has the key %a, which this version does not know and does not use", kind, key)
