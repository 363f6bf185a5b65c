"""Universal files: datasets between lines of `-1`. Dataset 58, as text or binary, is one channel; 164 sets units."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spanwatch.arrays import Array
from spanwatch.records.fields import NUMBER, number
from spanwatch.records.findings import Finding, Format, LeftOut
from spanwatch.records.placement import stated
from spanwatch.records.series import NamedArray, numbered_apart, read_series
from spanwatch.records.source import SourceFile
from spanwatch.records.table.time_parser import parse_stamp
from spanwatch.records.unit_names import LENGTHS_M, is_unit
from spanwatch.text import decode_text

_OPENING = re.compile(rb" *-1 *\r?\n *(\d{1,5})([bB]?)([^\n]*)\n")
_CLOSING = re.compile(rb"\n {0,4}-1 *(?:\r?\n|\r?\Z)")
_HEADER = re.compile(rb"(?:[^\n]*\n){11}")
_UNITS, _FUNCTION = 164, 58
_GENERAL, _TIME_RESPONSE, _FREQUENCY, _ACCELERATION = 0, 1, 18, 12
_REAL_TYPES = {2: "f4", 4: "f8"}
_QUANTITIES = {2: "stress", 3: "strain", 8: "displacement", 9: "force", 11: "velocity", 13: "force", 15: "pressure"}
_AXES = {1: "x", 2: "y", 3: "z"}


def _read(source: SourceFile) -> Iterator[Finding]:
    found: list[NamedArray] = []
    system_unit = ""
    for kind, header, body, order in _datasets(source):
        try:
            if kind == _UNITS:
                system_unit = _system_unit(body)
            elif isinstance(function := _function(source, header, body, order, system_unit), NamedArray):
                found.append(function)
            else:
                yield function
        except (ValueError, IndexError, OverflowError, ZeroDivisionError):
            raise source.error(f"a dataset {kind} is not laid out as the format requires. Export it again") from None
    for series, name in zip(found, numbered_apart([each.name for each in found]), strict=True):
        yield from read_series(source, replace(series, name=name))


def _datasets(source: SourceFile) -> Iterator[tuple[int, list[str], bytes, str | None]]:
    """Those of interest: the number, the header's lines, the body, and its byte order if it is binary."""
    data, position = source.whole(), 0
    if not _OPENING.match(data):
        data = decode_text(data).encode()  # text that was saved again, in another encoding
    while opening := _OPENING.search(data, position):
        kind, start, order = int(opening[1]), opening.end(), None
        header = _HEADER.match(data, start) if kind == _FUNCTION else None
        start = header.end() if header else start
        if header and opening[2]:
            fields = [*re.findall(rb"\d{1,12}", opening[3]), b"0", b"0", b"0", b"0"]
            if int(fields[1]) != 2:
                raise source.error("its binary numbers are not in the IEEE form. Export it as text")
            order, end = ">" if int(fields[0]) == 2 else "<", start + _least_bytes(header[0], int(fields[3]))
            closing = re.compile(rb" {4}-1 *(?:\r?\n|\r?\Z)").search(data, end)
        else:
            closing = _CLOSING.search(data, start - 1)
        if closing is None or (kind == _FUNCTION and not header):
            raise source.cut_off(f"its last dataset, number {kind}, has no end")
        if kind in (_UNITS, _FUNCTION):
            lines = header[0].split(b"\n") if header else []
            yield kind, [decode_text(line).rstrip("\n") for line in lines], data[start : closing.start()], order
        position = closing.end()


def _least_bytes(header: bytes, declared: int) -> int:
    """Some writers count every number as eight bytes."""
    number_type, count, *_ = map(int, [*re.findall(rb"\d{1,10}", header.split(b"\n")[6]), 0, 0])
    return min(declared, count * (4 if number_type == 2 else 8))


def _system_unit(body: bytes) -> str:
    per_metre = number(re.findall(NUMBER, body.decode("latin-1").split("\n")[1])[0])
    return next((f"{name}/s2" for name, metres in LENGTHS_M.items() if abs(metres * per_metre - 1) < 1e-3), "")


def _function(
    source: SourceFile, header: list[str], body: bytes, order: str | None, system_unit: str
) -> NamedArray | LeftOut:
    title, entity, node = _text(header[0]), _text(header[5][30:41]), header[5][41:51].strip()
    direction = int(header[5][51:55].strip() or 0)
    axis = _AXES.get(abs(direction))
    name = f"{entity or node}.{axis}" if axis else entity or title or node
    number_type, count, is_even, first_s, step_s = map(number, re.findall(NUMBER, header[6])[:5])
    abscissa, quantity = int(header[7][:10]), int(header[8][:10])
    if int(header[5][:5]) not in (_GENERAL, _TIME_RESPONSE) or abscissa == _FREQUENCY or number_type not in _REAL_TYPES:
        return LeftOut(name, "is a spectrum or another function, not a time history")
    if quantity in _QUANTITIES or abs(direction) > 3:
        return LeftOut(name, f"measures {_QUANTITIES.get(quantity, 'rotation')}")
    label, unit = _text(header[8][25:46]), _text(header[8][46:]).strip("[]()")
    unit = unit or (label if is_unit(label) else "") or system_unit * (quantity == _ACCELERATION)
    times, values = _samples(body, order, _REAL_TYPES[int(number_type)], is_even=bool(is_even))
    if len(values) < count:
        raise source.cut_off(f"{name!r} has {len(values):,} of the {count:,.0f} values it declares")
    scale_s = 1e-3 if _text(header[7][46:]).lower() == "ms" else 1.0
    return NamedArray(
        name=name,
        unit=unit,
        values=values[: int(count)],
        start_s=_date_s(header[2]) + (first_s * scale_s if is_even else 0),
        rate_hz=float(f"{1 / (step_s * scale_s):.6g}") if is_even else None,  # the step has six digits
        times_s=None if times is None else times[: int(count)] * scale_s,
        placement=stated(location=title if title != name else None),
    )


def _samples(body: bytes, order: str | None, code: str, *, is_even: bool) -> tuple[Array | None, Array]:
    if order is None:
        text = re.sub(r"(?<=[\d.])(?=[-+])", " ", body.decode("latin-1").upper().replace("D", "E"))
        values = np.array(list(map(float, text.split())))
        return (None, values) if is_even else (values[:-1:2], values[1::2])
    kind = np.dtype([*([] if is_even else [("time", f"{order}f4")]), ("value", order + code)])
    rows = np.frombuffer(body, kind, len(body) // kind.itemsize)
    with np.errstate(invalid="ignore"):
        return None if is_even else rows["time"].astype(float), rows["value"].astype(float)


def _text(field: str) -> str:
    return "" if field.strip().upper() == "NONE" else field.strip()


def _date_s(line: str) -> float:
    try:
        return parse_stamp(line.strip()) if re.search(r"\d[-/. ]\w+[-/. ]\d", line) else 0.0
    except (ValueError, OverflowError):
        return 0.0


FORMAT = Format(
    name="UFF 58",
    recognises=lambda source: bool(
        re.match(r"\s*-1 *\n +(58[bB]? |58\n|15\b|18\b|82\b|151|164|1858|24\d\d)", source.head_text)
    ),
    read=_read,
)
