"""LabVIEW TDMS, read by npTDMS: groups of channels, timed by their properties or by a channel of times."""

import io
import logging
import struct
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from spanwatch.arrays import Array
from spanwatch.records.findings import Finding, Format, LeftOut, Note
from spanwatch.records.series import NamedArray, read_series
from spanwatch.records.source import SourceFile
from spanwatch.records.table.columns import is_time_name, name_and_unit, time_unit
from spanwatch.records.table.time_parser import SECONDS_PER

_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 1 << 6
_NEVER_CLOSED = 2**64 - 1
_LABVIEW_EPOCH_S = -2_082_844_800  # 1904


def _read(source: SourceFile) -> Iterator[Finding]:
    if source.head.startswith(b"TDSh"):
        yield LeftOut(source.name, "is only the index of a TDMS file")
        return
    data = source.whole()
    if not _was_closed(source, data):
        yield Note("the logger did not close it, as after a loss of power, so its last samples may be missing")
    groups = _groups(source, data)
    totals = Counter(name for channels in groups.values() for name in channels)
    for group, channels in groups.items():
        clocks = [name for name, (_, values) in channels.items() if _is_clock(name, values)]
        for name, (properties, values) in channels.items():
            full_name = f"{group}.{name}" if totals[name] > 1 else name
            if name in clocks or not len(values):
                continue
            if values.dtype.kind not in "iuf" or str(properties.get("wf_xunit_string", "")).lower() == "hz":
                yield LeftOut(full_name, "is not a series of numbers in time")
                continue
            series = NamedArray(name=full_name, values=values.astype(float), unit=_unit(properties))
            own = next((one for one in clocks if len(channels[one][1]) == len(values)), None)
            yield from read_series(source, _timed(series, properties, _clock(own, *channels[own]) if own else None))


def _was_closed(source: SourceFile, data: bytes) -> bool:
    """npTDMS reads a file that is cut off as far as it goes, and does not say so."""
    position = 0
    while position < len(data):
        if position + _LEAD_IN_BYTES > len(data):
            raise source.cut_off("it ends within a segment's header")
        order = ">" if data[position + 4] & _BIG_ENDIAN else "<"
        (length,) = struct.unpack_from(f"{order}Q", data, position + 12)
        if length == _NEVER_CLOSED:
            return False
        position += _LEAD_IN_BYTES + length
    if position > len(data):
        raise source.cut_off("its last segment is shorter than it declares")
    return True


def _groups(source: SourceFile, data: bytes) -> dict[str, dict[str, tuple[Mapping[str, Any], Any]]]:
    """Each channel's properties and samples, by group and name."""
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)
    try:
        declared = TdmsFile.read_metadata(io.BytesIO(data))
        if sum(len(channel) for group in declared.groups() for channel in group.channels()) > len(data):
            raise ValueError("more samples than bytes")
        with np.errstate(all="ignore"):
            return {
                group.name: {one.name: (one.properties, np.asarray(one[:])) for one in group.channels()}
                for group in TdmsFile.read(io.BytesIO(data)).groups()
            }
    except Exception:  # npTDMS raises every kind, plain Exception too
        raise source.error("this TDMS file cannot be read. Open it in LabVIEW, and export it as LVM or CSV") from None


def _is_clock(name: str, values: Any) -> bool:
    return bool(values.dtype.kind == "M" or (values.dtype.kind in "iuf" and is_time_name(name_and_unit(0, name).name)))


def _unit(properties: Mapping[str, Any]) -> str:
    keys = ("unit_string", "NI_UnitDescription", "Unit", "unit", "Units", "units")
    return next((str(properties[key]) for key in keys if properties.get(key)), "")


def _clock(name: str, properties: Mapping[str, Any], values: Any) -> Array:
    if values.dtype.kind == "M":
        return _unix_s(values)
    unit = time_unit(_unit(properties) or name_and_unit(0, name).unit)
    times_s: Array = values.astype(float) * SECONDS_PER.get(unit, 1.0)
    return times_s + _LABVIEW_EPOCH_S if times_s[0] > 3e9 else times_s  # as Unix time that would be after 2065


def _timed(series: NamedArray, properties: Mapping[str, Any], clock_s: Array | None) -> NamedArray:
    """LabVIEW gives a waveform with no timing a step of 1 and a start in 1904."""
    start = properties.get("wf_start_time")
    start_s = max(0.0, float(_unix_s(start))) if isinstance(start, np.datetime64) else 0.0
    step, offset = (properties.get(key) for key in ("wf_increment", "wf_start_offset"))
    scale_s = SECONDS_PER.get(time_unit(str(properties.get("wf_xunit_string", ""))), 1.0)
    if isinstance(step, int | float) and step > 1e-12 and (step * scale_s != 1 or (start_s and clock_s is None)):
        offset_s = offset * scale_s if isinstance(offset, int | float) else 0.0
        return replace(series, start_s=start_s + offset_s, rate_hz=round(1 / (step * scale_s), 9))
    return replace(
        series, start_s=0.0 if clock_s is not None and clock_s[0] > start_s / 2 else start_s, times_s=clock_s
    )


def _unix_s(moments: Any) -> Array:
    return np.asarray((moments.astype("datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s"))


FORMAT = Format(name="LabVIEW TDMS", recognises=lambda source: source.head.startswith((b"TDSm", b"TDSh")), read=_read)
