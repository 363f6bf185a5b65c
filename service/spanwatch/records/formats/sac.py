"""Binary SAC, of either byte order."""

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from spanwatch.records.findings import Finding, Format, LeftOut, Piece
from spanwatch.records.placement import seed_direction, stated
from spanwatch.records.seed import presumed_quantity
from spanwatch.records.source import SourceFile

_INTEGERS_AT, _STRINGS_AT, _DATA_AT = 280, 440, 632
_UNKNOWN = -12345
_VERSIONS = (6, 7)

_DELTA, _BEGIN = 0, 5  # among the reals
_VERSION, _COUNT, _KIND, _QUANTITY, _IS_EVEN = 6, 9, 15, 16, 35  # among the integers
_NETWORK, _STATION, _LOCATION, _COMPONENT = 168, 0, 24, 160  # offsets into the strings
_TIME_SERIES, _ACCELERATION = 1, 8
_OTHER_QUANTITIES = {6: "displacement", 7: "velocity"}


def _byte_order(head: bytes) -> str | None:
    if len(head) < _DATA_AT:
        return None
    versions = {order: np.frombuffer(head, f"{order}i4", 40, _INTEGERS_AT)[_VERSION] for order in "<>"}
    return next((order for order, version in versions.items() if version in _VERSIONS), None)


def _read(source: SourceFile) -> Iterator[Finding]:
    data = source.whole()
    order = _byte_order(data)
    reals = np.frombuffer(data, f"{order}f4", 70)
    integers = np.frombuffer(data, f"{order}i4", 40, _INTEGERS_AT).tolist()
    codes = [_string(data, offset) for offset in (_NETWORK, _STATION, _LOCATION, _COMPONENT)]
    name = ".".join(codes) if any(codes) else source.name.partition(".")[0]
    if integers[_QUANTITY] in _OTHER_QUANTITIES:
        yield LeftOut(name, f"measures {_OTHER_QUANTITIES[integers[_QUANTITY]]}")
        return
    interval_s = float(str(reals[_DELTA]))  # the shortest decimal that gives these 32 bits
    if integers[_KIND] != _TIME_SERIES or not integers[_IS_EVEN] or not interval_s > 0:
        raise source.error("it is not an evenly spaced time series. Resample it with SAC's INTERPOLATE")
    count = integers[_COUNT]
    if not 0 <= count <= (len(data) - _DATA_AT) // 4:
        raise source.cut_off(f"it has {(len(data) - _DATA_AT) // 4:,} of the {count:,} samples it declares")
    with np.errstate(invalid="ignore"):
        values = np.frombuffer(data, f"{order}f4", count, _DATA_AT).astype(np.float64)
    yield Piece(
        channel=name,
        start_s=_reference_s(source, integers) + (0.0 if reals[_BEGIN] == _UNKNOWN else float(reals[_BEGIN])),
        rate_hz=float(f"{1 / interval_s:.7g}"),
        values=values,
        m_s2_per_unit=None,
        units_advice="SAC's convention is nm/s2, but few files keep to it. Give them with --units, as in --units g",
        presumed_quantity=None if integers[_QUANTITY] == _ACCELERATION else presumed_quantity(codes[-1]),
        placement=stated(direction=seed_direction(codes[-1])),
    )


def _string(data: bytes, offset: int) -> str:
    text = data[_STRINGS_AT + offset : _STRINGS_AT + offset + 8].partition(b"\0")[0].decode("ascii", "replace").strip()
    return "" if text in (str(_UNKNOWN), "--") else text


def _reference_s(source: SourceFile, integers: list[int]) -> float:
    year, day_of_year, hour, minute, second, millisecond = integers[:6]
    if _UNKNOWN in integers[:6]:
        return 0.0
    if not 1900 <= year <= 2200:
        raise source.error(f"it is dated in the year {year}. Correct NZYEAR in its header")
    within_year_s = (((day_of_year - 1) * 24 + hour) * 60 + minute) * 60 + second + millisecond / 1000
    return datetime(year, 1, 1, tzinfo=UTC).timestamp() + within_year_s


FORMAT = Format(name="SAC", recognises=lambda source: _byte_order(source.head) is not None, read=_read)
