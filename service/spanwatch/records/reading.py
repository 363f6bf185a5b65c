"""Reads the files of one record, whatever their formats."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from spanwatch.errors import InputError
from spanwatch.records.collector import MAX_RATE_HZ, MIN_RATE_HZ, Collector
from spanwatch.records.containers import files_in, sources_in
from spanwatch.records.findings import Format, LeftOut, Piece
from spanwatch.records.formats import FORMATS, csv_table, sensorconnect, toa5, why_unrecognised
from spanwatch.records.record import Record, SpooledRecord, Trace
from spanwatch.records.sample_buffer import SpooledChannel
from spanwatch.records.source import MissingRateError, SourceFile
from spanwatch.records.unit_names import parse_units_option
from spanwatch.text import listed, printable

MAX_TRACE_SAMPLES = 50_000_000

FilePath: TypeAlias = str | PathLike[str]
Paths: TypeAlias = FilePath | Iterable[FilePath]
Progress: TypeAlias = Callable[[float], None]  # told the share that is done, from 0 to 1


def open_record(
    paths: Paths, units: str | None = None, progress: Progress | None = None, *, rate_hz: float | None = None
) -> SpooledRecord:
    """Reads and checks all of a record in bounded memory. `units` and `rate_hz` are for files that state none."""
    check_rate_option(rate_hz)
    return _open(as_paths(paths), units, progress, FORMATS, rate_hz)


def check_rate_option(rate_hz: float | None) -> None:
    if rate_hz is not None and not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(f"--rate {rate_hz:g}: give the samples a second, from {MIN_RATE_HZ} to {MAX_RATE_HZ:,}.")


def earlier_digest(paths: Paths, units: str | None) -> str | None:
    """As older data folders have it, which took more of a table's columns for channels. None if it was refused."""
    later = (csv_table.FORMAT, sensorconnect.FORMAT, toa5.FORMAT)
    formats = [*(each for each in FORMATS if each not in later and not each.is_general), csv_table.AS_RELEASED]
    try:
        return _open(as_paths(paths), units, None, formats).digest()
    except InputError:
        return None


def _open(
    named: list[Path],
    units: str | None,
    progress: Progress | None,
    formats: Sequence[Format],
    rate_hz: float | None = None,
) -> SpooledRecord:
    given_scale = None if units is None else parse_units_option(units)
    collector = Collector(keeps_any_unit=units is not None or csv_table.AS_RELEASED in formats)
    doubts: list[InputError] = []
    has_used_rate = False
    for source in _sources(named, progress):
        source.given_rate_hz = rate_hz
        format = next((format for format in formats if format.recognises(source)), None)
        if format:
            try:
                collector.add(source, format, format.read(source))
            except InputError as error:
                if not (format.is_general and source.packed):
                    raise
                doubts.append(error)
                why = str(error).removeprefix(source.place).lstrip(",: ").rstrip(".")
                collector.left_out[LeftOut(source.name, f"cannot be read as a record ({why})")] = None
            has_used_rate |= source.has_used_rate
        elif source.packed:
            collector.left_out[LeftOut(source.name, "is not a record in a known format")] = None
        else:
            raise source.error(why_unrecognised(source))
    channels = collector.channels()
    place = printable(listed(map(str, named), limit=3))
    left_out = _sentences(collector.left_out)
    if rate_hz is not None and not has_used_rate:
        collector.notes[f"--rate is not used, since {place} has times or a rate of its own."] = None
    if doubts and not channels:
        raise doubts[0]
    if not channels:
        why = " ".join(left_out[:3]) or "Name the files with the samples too."
        raise InputError(f"{place}: there are no samples of acceleration in it. {why}")
    return SpooledRecord(
        place=place,
        channels=channels,
        left_out=left_out,
        notes=tuple(collector.notes),
        given_scale=given_scale,
        temperatures=tuple(collector.temperatures),
        is_day_only=collector.is_day_only,
    )


def read_record(paths: Paths, units: str | None = None, *, rate_hz: float | None = None) -> Record:
    """A file, zip or folder, or several of them, as one record in memory."""
    record = open_record(paths, units, rate_hz=rate_hz)
    traces = tuple(_trace(channel, channel.default_scale(record.given_scale)) for channel in record.channels)
    return Record(channels=traces, left_out=record.left_out)


def may_be_record(path: Path) -> bool:
    """From the heads of its files. One that cannot be looked into may be, and reading it will say what is wrong."""
    try:
        return any(map(_may_hold_samples, _sources([path], None)))
    except InputError:
        return True


def _may_hold_samples(source: SourceFile) -> bool:
    """A workbook or a table of numbers may hold anything, so it is read."""
    format = next((format for format in FORMATS if format.recognises(source)), None)
    try:
        return bool(format and (not format.is_general or any(isinstance(one, Piece) for one in format.read(source))))
    except InputError as error:
        return isinstance(error, MissingRateError)


def as_paths(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]


def within(progress: Progress | None, start: float, end: float) -> Progress | None:
    """For a step that is this share of the whole."""
    return progress and (lambda share: progress(start + share * (end - start)))


def _sources(named: list[Path], progress: Progress | None) -> Iterator[SourceFile]:
    sizes = {file: file.stat().st_size for path in named for file in files_in(path)}
    total_bytes, done_bytes, furthest = sum(sizes.values()) + 1, 0, 0

    def on_read(count: int) -> None:
        nonlocal furthest
        furthest = min(max(furthest, done_bytes + count), total_bytes)  # the head of a file is read twice
        if progress:
            progress(furthest / total_bytes)

    for file, size in sizes.items():
        yield from sources_in(file, packed=file not in named, on_read=on_read)
        done_bytes += size


def _sentences(left_out: Iterable[LeftOut]) -> tuple[str, ...]:
    names_by_reason: dict[str, list[str]] = {}
    for each in left_out:
        names_by_reason.setdefault(each.reason, []).append(printable(each.name))
    return tuple(
        f"{listed(names, limit=6)} {'is left out: it' if len(names) == 1 else 'are left out: each'} {reason}."
        for reason, names in names_by_reason.items()
    )


def _trace(channel: SpooledChannel, default_scale: float) -> Trace:
    count = round((channel.end_s - channel.start_s) * channel.rate_hz)
    if count > MAX_TRACE_SAMPLES:
        raise InputError(
            f"{channel.place}: {channel.name!r} spans {count:,} samples with its gaps, too many to hold at once. "
            f"Use a part of it with fewer than {MAX_TRACE_SAMPLES:,}."
        )
    values = channel.on_grid(channel.start_s, channel.rate_hz, count, default_scale)
    return Trace(
        name=channel.name,
        start_s=channel.start_s,
        rate_hz=channel.rate_hz,
        values_m_s2=values,
        placement=channel.placement,
    )
