"""The modes in record files, with no site file."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.batch.modal_windows import RecordWindow, cut_windows, fast_channels
from spanwatch.errors import InputError
from spanwatch.modal.criteria import CRITERIA
from spanwatch.modal.identification import Identification, identify
from spanwatch.modal.pooling import pool
from spanwatch.records.assumed_units import unit_notes
from spanwatch.records.reading import Paths, Progress, as_paths, open_record, within
from spanwatch.records.record import SpooledRecord
from spanwatch.results.modes import MeasuredMode
from spanwatch.text import listed, printable
from spanwatch.times import to_iso

MAX_CHANNELS = 300
_READING_SHARE = 0.6  # of the progress that is reported

# An earthquake: most channels far above their quiet level, and strong enough to feel, for some seconds.
_SHAKING_RATIO = 15.0
_SHAKING_M_S2 = 0.02
_SHAKING_S = 4


@dataclass(frozen=True, slots=True, kw_only=True)
class ModalAnalysis:
    """What `spanwatch modes` found."""

    source: str
    channels: tuple[str, ...]  # in the order of each shape
    modes: tuple[MeasuredMode, ...]  # lowest first
    hum_hz: tuple[float, ...]  # machines' lines, which were rejected
    duration_s: float
    remarks: tuple[str, ...]  # sentences
    window: RecordWindow  # the one that showed most modes, for plots
    identification: Identification  # of that window


def find_modes(
    records: Paths, *, units: str | None = None, rate_hz: float | None = None, progress: Progress | None = None
) -> ModalAnalysis:
    """The modes of one structure, from one record or several. `units` and `rate_hz` are for files that state none."""
    paths = as_paths(records)
    if not paths:
        raise InputError("There is no record to analyse. Name at least one file.")
    record = open_record(paths, units, within(progress, 0, _READING_SHARE), rate_hz=rate_hz)
    source, names = record.place, tuple(channel.name for channel in fast_channels(record))
    if len(names) > MAX_CHANNELS:
        raise InputError(f"{source}: {len(names)} channels are too many. Use a record with at most {MAX_CHANNELS}.")
    windows, remarks = _long_enough(source, cut_windows(record))

    found, shaken_s = [], []
    for window in windows:
        values = window.read_m_s2()
        found.append(identify(values, window.rate_hz))
        if (onset_s := _shaking_onset_s(values, window.rate_hz)) is not None:
            shaken_s.append(window.start_s + onset_s)
        if progress:
            progress(_READING_SHARE + (1 - _READING_SHARE) * len(found) / len(windows))
    if not any(each.used_channels for each in found):
        raise InputError(
            f"{source}: no channel varies for {CRITERIA.min_duration_s:g} s and {2 * CRITERIA.min_cycles:g} samples. "
            "`spanwatch inspect` shows what the record holds."
        )
    modes = pool([each.modes for each in found])
    hum_hz = _distinct(line.frequency_hz for each in found for line in each.hum)
    best = max(range(len(found)), key=lambda index: (len(found[index].modes), len(found[index].used_channels)))
    return ModalAnalysis(
        source=source,
        channels=names,
        modes=modes,
        hum_hz=hum_hz,
        duration_s=sum(window.duration_s for window in windows),
        remarks=(*_findings(modes, hum_hz, shaken_s, len(windows)), *_left_out(record, names, found), *remarks),
        window=windows[best],
        identification=found[best],
    )


def _long_enough(source: str, windows: list[RecordWindow]) -> tuple[list[RecordWindow], list[str]]:
    least_s = CRITERIA.min_duration_s
    kept = [window for window in windows if window.duration_s >= least_s]
    if not kept:
        longest_s = max(window.duration_s for window in windows)
        raise InputError(
            f"{source}: {longest_s:.3g} s of samples are too short to show a mode. "
            f"Give at least {least_s:g} s of ambient vibration; ten minutes are best."
        )
    short = len(windows) - len(kept)
    return kept, [f"Time windows shorter than {least_s:g} s are left out: {short}."] * bool(short)


def _shaking_onset_s(values: Array, rate_hz: float) -> float | None:
    second = max(round(rate_hz), 4)
    seconds = len(values) // second
    levels = np.array([column[: seconds * second].reshape(seconds, second).std(axis=1) for column in values.T])
    moving = [level for level in levels if (level > 0).any()]
    loud = [level > max(_SHAKING_M_S2, _SHAKING_RATIO * np.quantile(level[level > 0], 0.05)) for level in moving]
    shaken = np.flatnonzero(2 * np.sum(loud, axis=0) > len(moving)) if moving else np.empty(0)
    lasting = shaken[: 1 - _SHAKING_S][shaken[_SHAKING_S - 1 :] - shaken[: 1 - _SHAKING_S] < _SHAKING_S]
    return float(lasting[0] * second / rate_hz) if len(lasting) else None


def _distinct(lines_hz: Iterable[float]) -> tuple[float, ...]:
    kept: list[float] = []
    for hz in sorted(lines_hz):
        if not kept or hz > kept[-1] * (1 + CRITERIA.line_reach / 4):
            kept.append(hz)
    return tuple(kept)


def _findings(
    modes: Sequence[MeasuredMode], hum_hz: Sequence[float], shaken_s: Sequence[float], windows: int
) -> Iterator[str]:
    if not modes:
        yield "No mode stands out from the noise. A longer record, or one with more traffic, may show some."
    if shaken_s:
        yield (
            f"Strong shaking, as of an earthquake, begins at {to_iso(shaken_s[0])}. A structure is softer and more "
            "damped in it, so these may not be its ambient modes. `spanwatch analyze` judges earthquakes."
        )
    if hum_hz:
        yield f"Machine hum was rejected at {listed((f'{hz:.3f}' for hz in hum_hz), limit=8)} Hz."
    if windows > 1:
        yield f"The figures are means over {windows} time windows."


def _left_out(record: SpooledRecord, names: Sequence[str], found: Sequence[Identification]) -> Iterator[str]:
    used = {index for each in found for index in each.used_channels}
    still = [name for index, name in enumerate(names) if index not in used]
    slow = [each.name for each in record.channels if each.name not in names]
    for why, channels in (("constant or mostly missing", still), ("sampled too slowly", slow)):
        if channels:
            yield f"Left out as {why}: {printable(listed(channels, limit=8))}."
    yield from (*record.left_out, *record.notes, *unit_notes(record))
