"""CSMIP volumes 1 (uncorrected) and 2 (corrected): channels one after another, each closed by a line of `/&`.

Chile's RENADIC writes volume 1 in its older form, with a time before each value.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spanwatch.arrays import Array
from spanwatch.records.fields import NUMBER, Columns, Text, number
from spanwatch.records.findings import Finding, Format, LeftOut, Note, Piece
from spanwatch.records.header_dates import any_moment, day_only_notes, moment_after
from spanwatch.records.placement import Placement, stated
from spanwatch.records.source import SourceFile
from spanwatch.records.unit_names import m_s2_per

_FIRST_LINE = r"^(un)?corrected accelerogram"
_SPECTRA = "response and fourier"
_TEXT_LINES = 13
_HEADER_LINES = 60
_V1_DATA = rf"(\d{{1,9}}) accelerogram points at +({NUMBER}) pts/sec in units of +([\w/]+)"
_V2_DATA = rf"(\d{{1,9}}) points of accel data equally spaced at +({NUMBER}) sec.*?(?:in|units:) +([\w/]+)"
_PAIRS = r"no\. of points *= *(\d{1,9})"
_OWN_TIME = r"(?:start|trigger) time:"
_PAIRS_HEADER_LINES = 27
_FILM_RATE_HZ = 200.0
_MAX_FILM_S = 3600


def _recognises(source: SourceFile) -> bool:
    return bool(re.match(f"{_FIRST_LINE}|{_SPECTRA}", source.head_text.lstrip("\n"), re.IGNORECASE))


def _read(source: SourceFile) -> Iterator[Finding]:
    if source.head_text.lower().startswith(_SPECTRA):
        yield LeftOut(source.name, "holds spectra")
        return
    text = Text(source)
    start = 0
    while found := text.find(_FIRST_LINE, start):
        start, match = found
        has_pairs = match[1] and not text.find(f"{_V1_DATA}|{_V2_DATA}", start, start + _HEADER_LINES)
        samples = _pairs(text, start) if has_pairs else _even_samples(text, start)
        station_number = text.find(r"sta chn: *(\d+)", start, start + _TEXT_LINES)
        _, name = station_number or text.require("the channel's number", r"chan +(\d+) *:", start, start + _TEXT_LINES)
        start_s, clock_is_doubtful = _start(text, start)
        yield from day_only_notes(start_s)
        yield Piece(
            channel=str(int(name[1])),
            start_s=start_s,
            clock_is_doubtful=clock_is_doubtful,
            rate_hz=samples.rate_hz,
            values=samples.values,
            m_s2_per_unit=m_s2_per(samples.unit),
            units_advice="Give them with --units",
            corrected=not match[1],
            placement=_placement(text, start),
        )
        if samples.is_interpolated:
            yield Note(f"its samples are unevenly spaced, as from film, and are interpolated at {_FILM_RATE_HZ:g} Hz")
        if not text.find(r"\S", samples.end):
            return
        start, _ = text.require(f"the end of channel {int(name[1])}", "^/&", samples.end, len(text.lines))


class _Samples(NamedTuple):
    values: Array
    rate_hz: float
    unit: str
    end: int  # the index of the line after them
    is_interpolated: bool = False


def _even_samples(text: Text, start: int) -> _Samples:
    by_rate = text.find(_V1_DATA, start, start + _HEADER_LINES)
    index, data = by_rate or text.require("the count of samples", _V2_DATA, start, start + _HEADER_LINES)
    count = int(data[1])
    columns = Columns.stated_in(text.lines[index]) or text.columns_at(index + 1, 8) or Columns(8, 10)
    rate_hz = number(data[2]) if by_rate else text.rate_hz(index, number(data[2]))
    return _Samples(text.fixed(index + 1, count, columns), rate_hz, data[3], index + 1 + columns.line_count(count))


def _pairs(text: Text, start: int) -> _Samples:
    _, stated_count = text.require("the count of samples", _PAIRS, start, start + _TEXT_LINES)
    unit = text.find(r"units of .*? and +([\w/]+)", start, start + _TEXT_LINES)
    first, count = start + _PAIRS_HEADER_LINES, 2 * int(stated_count[1])
    columns = text.columns_at(first, 10) or Columns(10, 7)
    times_s, values = text.fixed(first, count, columns).reshape(-1, 2).T
    if len(times_s) < 2 or (np.diff(times_s) < 0).mean() > 0.01 or not 0 < times_s[-1] - times_s[0] < _MAX_FILM_S:
        raise text.source.error("these are not pairs of a time and a value. Use the record's V2 file", first + 1)
    even_s = np.linspace(times_s[0], times_s[-1], len(times_s))
    samples = _Samples(
        values, round(1 / (even_s[1] - even_s[0]), 2), unit[1][1] if unit else "", first + columns.line_count(count)
    )
    if np.abs(times_s - even_s).max() < 0.25 * (even_s[1] - even_s[0]):
        return samples
    values = np.interp(np.arange(times_s[0], times_s[-1], 1 / _FILM_RATE_HZ), np.maximum.accumulate(times_s), values)
    return samples._replace(values=values, rate_hz=_FILM_RATE_HZ, is_interpolated=True)


def _placement(text: Text, start: int) -> Placement:
    stop = start + _TEXT_LINES
    direction = text.find(r"^chan +\d+ *: *(\S+)", start, stop)
    location = text.find(r"location: *(.*)", start, stop)
    station_number = text.find(r"^station no", start, stop)
    station = station_number and text.find(r"^.{1,41}", station_number[0] + 1, station_number[0] + 2)
    return stated(
        station=station and station[1][0], location=location and location[1][1], direction=direction and direction[1][1]
    )


def _start(text: Text, start: int) -> tuple[float, bool]:
    """And whether it is in doubt: marked as of low quality, or known only as the earthquake's own time."""
    stop = start + _TEXT_LINES
    own, own_s = text.find(_OWN_TIME + "(.*)", start, stop), moment_after(text, _OWN_TIME, start, stop)
    if not own or own_s is None:
        return any_moment(text, start, stop) or 0.0, True
    # The start may be given to the minute, with its seconds only in the record's title.
    title_s = moment_after(text, "^rcrd of", start, stop)
    if title_s is not None and own_s % 60 == 0 and 0 < title_s - own_s < 60 and own[1][1].count(":") < 2:
        own_s = title_s
    return own_s, "*" in own[1][1]


FORMAT = Format(name="CSMIP V1/V2", recognises=_recognises, read=_read)
