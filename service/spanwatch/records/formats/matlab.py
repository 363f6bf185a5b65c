"""MATLAB files: each long array is a channel, or a column of them. Times, rate, unit and names are found beside it."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from spanwatch.arrays import Array
from spanwatch.records.findings import DAY_ONLY, Finding, Format, LeftOut
from spanwatch.records.matlab import classic, hdf5
from spanwatch.records.matlab.variables import Name
from spanwatch.records.series import NamedArray, numbered_apart, read_series
from spanwatch.records.source import SourceFile
from spanwatch.records.table.bare import MIN_ROWS, is_count, rises_evenly
from spanwatch.records.table.columns import is_time_name, name_and_unit, time_unit
from spanwatch.records.table.time_parser import DAY_S, SECONDS_PER, parse_stamp
from spanwatch.times import UNDATED_S

_Variables: TypeAlias = dict[Name, Array | str | None]

_RATE = r"fs|fsamp|sr|sps|rate|(sampl(e|ing)|samp)(rate|freq|frequency)(hz)?|fshz|ratehz"
_STEP = r"dt|ts|deltat|timestep|sampl(e|ing)(interval|period|time)"
_UNIT = r"(acc|accel|acceleration|y)?units?"
_LABEL = r"(chann?e?l?|ch|sensor|column)?(names?|labels?)|channels"
_START = r"t0|start(time|date)?|date(time)?"
_TIMES = re.compile(r"tout|t\d|tt|tvec|(.*_)?time(_.*|vec\w*|s|\d+)?", re.IGNORECASE)
_UNIX_EPOCH_DATENUM = 719_529
_MAX_COLUMNS = 3000
_OBJECT = "is an object, such as a table or a timeseries, or is complex. Save its columns as plain arrays"


def _read(source: SourceFile) -> Iterator[Finding]:
    found: _Variables = dict((hdf5 if source.head.startswith(b"MATLAB 7.3") else classic).variables(source))
    yield from (LeftOut(".".join(name), _OBJECT) for name, value in found.items() if value is None)
    long = {name: one for name, one in found.items() if isinstance(one, np.ndarray) and one.size >= MIN_ROWS}
    arrays = {name: _by_column(one) for name, one in long.items() if max(one.shape) >= MIN_ROWS}
    clocks = {name: one[:, 0] for name, one in arrays.items() if one.shape[1] == 1 and _is_clock(name, one[:, 0])}
    lengths = Counter(len(one) for one in clocks.values())
    series: list[NamedArray] = []
    for name, array in arrays.items():
        if name in clocks:
            continue
        if not 0 < array.shape[1] <= _MAX_COLUMNS:
            yield LeftOut(".".join(name), "is not a table of samples")
        elif lengths and not lengths[len(array)] and len(array) < min(lengths) / 10 and not _rate_hz(found, name):
            yield LeftOut(".".join(name), "is far shorter than the times")
        else:
            series += _series(found, name, array, {one: own for one, own in clocks.items() if len(own) == len(array)})
    for one, label in zip(series, numbered_apart([each.name for each in series]), strict=True):
        yield from read_series(source, replace(one, name=label))
    dates = (one for name in arrays for one in _beside(found, name, _START) if isinstance(one, str))
    if any(one.start_s for one in series) and any(":" not in date for date in dates):
        yield DAY_ONLY


def _by_column(array: Array) -> Array:
    """Time runs along the longer side. An array of three dimensions gets no columns."""
    array = np.atleast_2d(array.squeeze())
    array = np.where(np.abs(array) < 1e100, array, np.nan)
    return np.empty((0, 0)) if array.ndim > 2 else array.T if array.shape[1] > array.shape[0] else array


def _is_clock(name: Name, values: Array) -> bool:
    is_named = is_time_name(name_and_unit(0, name[-1]).name) or bool(_TIMES.fullmatch(name[-1]))
    return rises_evenly(values) or (is_named and bool((np.diff(values) >= 0).mean() > 0.9))


def _series(found: _Variables, name: Name, array: Array, clocks: dict[Name, Array]) -> Iterator[NamedArray]:
    rate_hz, times_s, width = _rate_hz(found, name), None, array.shape[1]
    if width > 1 and rises_evenly(array[:, 0]):
        times_s, array = _seconds("", array[:, 0]), array[:, 1:]
    # A vector of frequencies rises evenly too, so one that is called time is preferred.
    named = [one for one in clocks if is_time_name(name_and_unit(0, one[-1]).name) or _TIMES.fullmatch(one[-1])]
    if times_s is None and (candidates := named or ([] if rate_hz else list(clocks))):
        nearest = max(candidates, key=lambda one: len(set(_words(one)) & set(_words(name))))
        times_s = _seconds(name_and_unit(0, nearest[-1]).unit, clocks[nearest])
    labels, units = (_texts(found, name, key, width, array.shape[1]) for key in (_LABEL, _UNIT))
    own_name = name_and_unit(0, ".".join(name))
    for index, values in enumerate(array.T):
        numbered = f"{own_name.name}.{index + 1}" if array.shape[1] > 1 else ".".join(name)
        is_labelled = len(labels) == array.shape[1] and labels[index]
        yield NamedArray(
            name=labels[index] if is_labelled else numbered,
            unit=own_name.unit or (units[index % len(units)] if units else ""),
            values=values,
            times_s=times_s,
            rate_hz=rate_hz,
            start_s=0.0 if times_s is not None and abs(times_s[0]) > UNDATED_S else _start_s(found, name),
        )


def _seconds(unit: str, times: Array) -> Array | None:
    """None for the samples' numbers."""
    if time_unit(unit) in SECONDS_PER:
        return times * SECONDS_PER[time_unit(unit)]
    typical = float(np.nanmedian(times))
    if is_count(times):
        return None
    if _is_datenum(typical) and np.nanmax(times) - np.nanmin(times) < 1e-5 * len(times):
        return (times - _UNIX_EPOCH_DATENUM) * DAY_S
    return times * next((scale for scale in (1e-3, 1e-6, 1e-9) if 1e8 < typical * scale < 4e9), 1.0)


def _is_datenum(value: float) -> bool:
    return 700_000 < value < 800_000


def _beside(found: _Variables, name: Name, pattern: str) -> Iterator[Array | str]:
    """The variables with such a name in the array's own struct, or else in the nearest one around it."""
    own = f"({re.escape(_plain(name[-1]))})?({pattern})"
    for depth in range(len(name) - 1, -1, -1):
        near = (
            value
            for other, value in found.items()
            if value is not None and other[:depth] == name[:depth] and len(other) > depth
            if re.fullmatch(own, _plain(other[depth])) and all(map(str.isdigit, other[depth + 1 :]))
        )
        if values := list(near):
            yield from values
            return


def _texts(found: _Variables, name: Name, pattern: str, width: int, channels: int) -> list[str]:
    """One for each channel, or one for all."""
    texts = [value for value in _beside(found, name, pattern) if isinstance(value, str)]
    texts = texts[width - channels :] if len(texts) == width else texts
    if pattern == _LABEL:
        siblings = (one for key, one in found.items() if key[:-1] == name[:-1] and isinstance(one, np.ndarray))
        is_alone = sum(one.size >= MIN_ROWS and not _is_clock(("",), one.ravel()) for one in siblings) == 1
        return texts if channels > 1 or (is_alone and len(name) > 1) else []
    if len(texts) in (0, 1, channels):
        return texts
    return [" and ".join(dict.fromkeys(texts))]  # refused, unless they are all the same


def _rate_hz(found: _Variables, name: Name) -> float | None:
    for pattern in (_RATE, _STEP):
        for value in _beside(found, name, pattern):
            with suppress(ValueError):
                if 1e-9 < (figure := float(value if isinstance(value, str) else value.item())) < 1e9:
                    return figure if pattern == _RATE else float(f"{1 / figure:.7g}")
    return None


def _start_s(found: _Variables, name: Name) -> float:
    for value in _beside(found, name, _START):
        with suppress(ValueError, OverflowError):
            moment = parse_stamp(value) if isinstance(value, str) else float(value.item())
            moment = (moment - _UNIX_EPOCH_DATENUM) * DAY_S if _is_datenum(moment) else moment
            if UNDATED_S < moment < 4e9:
                return moment
    return 0.0


def _words(name: Name) -> list[str]:
    return re.findall(r"[a-z]+|\d+", ".".join(name).lower())


def _plain(word: str) -> str:
    return word.lower().replace("_", "")


def _recognises(source: SourceFile) -> bool:
    head = source.head
    return (head.startswith(b"MATLAB ") and head[126:128] in (b"IM", b"MI")) or classic.is_version_4(head)


FORMAT = Format(name="MATLAB", recognises=_recognises, read=_read, is_general=True)
