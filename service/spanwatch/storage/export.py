"""A time window of the archive as a record that `analyze` reads: on one grid, in the sensors' own axes, in m/s2."""

import io
import math
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import BinaryIO, Final, NamedTuple

import numpy as np

from spanwatch.arrays import Array
from spanwatch.errors import InputError
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.timing.synchroniser import synchronise
from spanwatch.results.event import Event
from spanwatch.site import Site
from spanwatch.storage.archive import Archive
from spanwatch.storage.checkpoints import load_clock_offsets
from spanwatch.storage.miniseed import station_xml, write_records
from spanwatch.storage.replay import FAR_OFF_S, LEAD_IN_S, timed_packets
from spanwatch.storage.store import Store
from spanwatch.times import to_iso
from spanwatch.units import AXES, Axis

MAX_EXPORT_S: Final = 86_400
_SLICE_S = 600
_LEAD_OUT_S = 10


class _Slice(NamedTuple):
    start_s: float
    values_m_s2: Array  # of shape (time, channel), in the order of `_channels`


def span_around(store: Store, event: Event) -> tuple[float, float]:
    """With the ambient vibration before and after it, but nothing of its neighbours."""
    start_s = event.start.timestamp()
    end_s = event.end.timestamp() if event.end else start_s + MAX_EXPORT_S / 2
    spans = store.event_spans_s(event.site)
    first_s = max([start_s - LEAD_IN_S, *(other_end_s for _, other_end_s in spans if other_end_s < start_s)])
    last_s = min([end_s + _LEAD_OUT_S, *(max(end_s, other_s - 1) for other_s, _ in spans if other_s > start_s)])
    return first_s, last_s


def export(store: Store, site: Site, start_s: float, end_s: float, path: Path) -> None:
    """CSV, or for a path that ends in `.zip`, miniSEED with its StationXML. No file is left if it fails."""
    write = _WRITERS.get(path.suffix.lower())
    if write is None:
        raise InputError(f"{path}: the name must end in .csv, or in .zip for miniSEED with its StationXML.")
    if not 0 < end_s - start_s <= MAX_EXPORT_S:
        raise InputError("The end must be after the start, by at most a day. Export more in pieces.")
    slices = _slices(store, site, start_s, end_s)
    if (first := next(slices, None)) is None:
        raise InputError(
            f"{store.folder} has no samples of {site.id} from {to_iso(start_s)} to {to_iso(end_s)}. "
            "Check the times, which are UTC. Only `serve` keeps samples, and ambient ones only for --keep-days."
        )
    draft = path.with_name(path.name + ".part")
    try:
        with draft.open("wb") as file:
            write(file, _channels(site), chain([first], slices))
        draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Give another place.") from None
    finally:
        if draft.is_file():
            draft.unlink()


def _channels(site: Site) -> list[tuple[str, Axis]]:
    return [(node_id, axis) for node_id in site.node_ids for axis in AXES]


def _slices(store: Store, site: Site, start_s: float, end_s: float) -> Iterator[_Slice]:
    archive, clocks = Archive(store.folder), load_clock_offsets(store.database, site.id)
    directions = [node.direction_of(axis) for node in site.nodes for axis in AXES]
    columns = [at // len(AXES) * len(AXES) + site_axis for at, (site_axis, _) in enumerate(directions)]
    senses = np.array([sense for _, sense in directions])
    for count in range(math.ceil((end_s - start_s) / _SLICE_S)):
        first_s, stop_s = start_s + count * _SLICE_S, min(end_s, start_s + (count + 1) * _SLICE_S)
        offsets_s = clocks.at(min(first_s + LEAD_IN_S, (first_s + stop_s) / 2))  # around an event, those of its start
        timed = timed_packets(archive, site.id, first_s - LEAD_IN_S, stop_s + FAR_OFF_S, offsets_s)
        frames = synchronise(site, (packet.block() for _, packet in timed), first_s, stop_s)
        filled = np.flatnonzero(np.isfinite(frames.values_m_s2).any(axis=(1, 2)))
        if len(filled):
            frames = frames.cut(filled[0], filled[-1] + 1)
            yield _Slice(frames.start_s, frames.values_m_s2.reshape(len(frames), -1)[:, columns] * senses)


def _write_csv(file: BinaryIO, channels: list[tuple[str, Axis]], slices: Iterable[_Slice]) -> None:
    file.write(",".join(["time", *(f"{node_id}.{axis} [m/s2]" for node_id, axis in channels)]).encode() + b"\n")
    for start_s, values in slices:
        rows, times_s = io.BytesIO(), start_s + np.arange(len(values)) / GRID_RATE_HZ
        np.savetxt(rows, np.column_stack([times_s, values]), ["%.2f"] + ["%.9g"] * len(channels), delimiter=",")
        file.write(rows.getvalue().replace(b"nan", b""))


def _write_miniseed(file: BinaryIO, channels: list[tuple[str, Axis]], slices: Iterable[_Slice]) -> None:
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as bundle:
        bundle.writestr("stations.xml", station_xml(channels, GRID_RATE_HZ))
        with bundle.open("samples.mseed", "w", force_zip64=True) as records:
            for start_s, values in slices:
                for (node_id, axis), own in zip(channels, values.T.astype(np.float32), strict=True):
                    edges = np.flatnonzero(np.diff(np.isfinite(own), prepend=False, append=False))
                    for first, stop in edges.reshape(-1, 2):
                        run_s = start_s + first / GRID_RATE_HZ
                        records.write(write_records(node_id, axis, run_s, GRID_RATE_HZ, own[first:stop]))


_WRITERS: Final[dict[str, Callable[[BinaryIO, list[tuple[str, Axis]], Iterable[_Slice]], None]]] = {
    ".csv": _write_csv,
    ".zip": _write_miniseed,
}
