"""COSMOS 1.20, volumes 0 (counts) to 2 (corrected), with one or more channels."""

import re
from collections.abc import Iterator

from spanwatch.arrays import Array
from spanwatch.records.fields import Columns, Text
from spanwatch.records.findings import Finding, Format, LeftOut, Piece
from spanwatch.records.header_dates import any_moment, day_only_notes, moment_after
from spanwatch.records.placement import Placement, stated
from spanwatch.records.source import SourceFile
from spanwatch.records.unit_names import m_s2_per
from spanwatch.units import G_M_S2

_FIRST_LINE = r"\(Format v0?1\.\d\d? with +(\d{1,3}) text lines\)"
_UNKNOWN = -999
_ACCELERATION = 1
_CORRECTED = 2

# Places in the two numeric headers, counted from 1 as the format's description does.
_VOLUME, _QUANTITY, _YEAR, _MONTH, _DAY, _HOUR, _MINUTE, _STATION_CHANNEL = 1, 2, 40, 42, 43, 44, 45, 50
_MICROVOLTS_PER_COUNT, _SECOND, _VOLTS_PER_G, _GAIN, _INTERVAL_MS = 22, 30, 42, 47, 62
_RAW_INTERVAL_S = 34


def _recognises(source: SourceFile) -> bool:
    return bool(re.search(_FIRST_LINE, source.head_text[:100], re.IGNORECASE))


def _read(source: SourceFile) -> Iterator[Finding]:
    if source.head_text.lower().startswith("response"):
        yield LeftOut(source.name, "holds spectra")
        return
    text = Text(source)
    start = 0
    while found := text.find(_FIRST_LINE, start):
        finding, end = _channel(text, found[0], found[0] + int(found[1][1]))
        yield finding
        if isinstance(finding, Piece):
            yield from day_only_notes(finding.start_s)
        if not text.find(r"\S", end):
            return
        start, _ = text.require("its End-of-data line", r"^ *end.of.data|^/&", end, end + 3)


def _channel(text: Text, start: int, text_end: int) -> tuple[Finding, int]:
    """And the index of the line after its samples."""
    integer_values, _, reals_start = _block(text, "the integer header", max(text_end, start + 1))
    real_values, _, comments_start = _block(text, "the real header", reals_start)
    _, comments = text.require("the count of comments", r"^ *(\d{1,4}) comment", comments_start, comments_start + 1)
    data_start = comments_start + 1 + int(comments[1])
    values, lead, end = _block(text, "the count of samples", data_start)
    integers, reals = _known(integer_values), _known(real_values)
    name = _name(text, comments_start, data_start, integers)
    if integers.get(_QUANTITY, _ACCELERATION) != _ACCELERATION:
        return LeftOut(text.source.name, "holds velocities or displacements"), end
    date = [integers.get(place) for place in (_YEAR, _MONTH, _DAY, _HOUR, _MINUTE)]
    known = [field for field in date if field is not None]
    unit = re.search(r"units *= *([\w/]+)", lead, re.IGNORECASE)
    piece = Piece(
        channel=name,
        start_s=text.time_s(start, [*known, reals.get(_SECOND, 0)])
        if known == date
        else _written_s(text, start, text_end),
        rate_hz=text.rate_hz(reals_start, reals.get(_INTERVAL_MS, 0) / 1000 or reals.get(_RAW_INTERVAL_S, 0)),
        values=values,
        m_s2_per_unit=unit and (_per_count(reals) if unit[1].lower() == "counts" else m_s2_per(unit[1])),
        units_advice="The header lacks them, or the sensor's sensitivity. Give them with --units",
        corrected=integers.get(_VOLUME) == _CORRECTED,
        placement=_placement(text, start, text_end),
    )
    return piece, end


def _written_s(text: Text, start: int, stop: int) -> float:
    return moment_after(text, "start time", start, stop) or any_moment(text, start, stop) or 0.0


def _placement(text: Text, start: int, stop: int) -> Placement:
    station = text.find(r"^statn no.*code: *\S+ +\S+ +(.*)", start, stop)
    direction = text.find(r"^sta cha[n:] *[\d?]* *: *([^\s(]+)", start, stop)
    location = text.find(r"location: *(.*)", start, stop)
    return stated(
        station=station and station[1][1], location=location and location[1][1], direction=direction and direction[1][1]
    )


def _block(text: Text, what: str, index: int) -> tuple[Array, str, int]:
    """The values that a line announces, that line, and the index of the line after them."""
    _, count = text.require(what, r"^ *(\d{1,9}) .*format *= *\(", index, index + 1)
    columns = Columns.stated_in(text.lines[index])
    if columns is None:
        raise text.source.error("the Format is not one such as (5F15.6). Correct it", index + 1)
    values = text.fixed(index + 1, int(count[1]), columns)
    return values, text.lines[index], index + 1 + columns.line_count(len(values))


def _known(values: Array) -> dict[int, float]:
    return {place: value for place, value in enumerate(values[:100].tolist(), 1) if value != _UNKNOWN}


def _name(text: Text, start: int, stop: int, integers: dict[int, float]) -> str:
    """Its SEED codes, or else the station's number for it."""
    if codes := text.find(r"<SCNL> *(\w+)\.(\w+)\.(\w+)\.(\w*)", start, stop):
        station, channel, network, location = codes[1].groups()
        return f"{network}.{station}.{location}.{channel}"
    return f"{integers.get(_STATION_CHANNEL, 1):.0f}"


def _per_count(reals: dict[int, float]) -> float | None:
    volts_per_g = reals.get(_VOLTS_PER_G, 0) * reals.get(_GAIN, 1)
    microvolts = reals.get(_MICROVOLTS_PER_COUNT)
    return microvolts * 1e-6 / volts_per_g * G_M_S2 if microvolts and volts_per_g else None


FORMAT = Format(name="COSMOS", recognises=_recognises, read=_read)
