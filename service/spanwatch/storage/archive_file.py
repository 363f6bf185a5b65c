"""One piece of the archive: a miniSEED file, and beside it a list of what miniSEED cannot say about its packets."""

import logging
import zlib
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path
from typing import Final

import msgspec
from pymseed import MiniSEEDError

from spanwatch.storage.durable import write_whole
from spanwatch.storage.formats import check_stamp, stamp
from spanwatch.storage.miniseed import read_samples, write_records
from spanwatch.storage.packets import SAMPLE_TYPE, Packet, PacketRun, split_into_runs

LIST_SUFFIX: Final = ".packets"
_MAGIC, _VERSION = b"spanwatch packets", 1

log = logging.getLogger(__name__)


class _NodeEntry(msgspec.Struct):
    offset: int  # of its records in the miniSEED file
    length: int
    checksum: int
    runs: bytes  # compressed: the packets of each run, without their samples


def write_piece(path: Path, packets: Iterable[Packet]) -> None:
    """`path` is that of the list. It is written last, so a piece that has one is whole."""
    records, entries = bytearray(), {}
    for node_id, group in groupby(split_into_runs(packets), key=lambda run: run[0].node_id):
        runs = list(group)
        own = b"".join(map(_run_records, runs))
        bare = [[msgspec.structs.replace(packet, samples=b"") for packet in run] for run in runs]
        listed = zlib.compress(msgspec.msgpack.encode(bare), level=1)
        entries[node_id] = _NodeEntry(len(records), len(own), zlib.crc32(own), listed)
        records += own
    write_whole(path.with_suffix(".mseed"), bytes(records))
    write_whole(path, stamp(_MAGIC, _VERSION) + msgspec.msgpack.encode(entries))


def read_piece(path: Path, node_id: str | None = None) -> list[Packet]:
    """The packets of one node or of all, exactly as they were written. What is damaged is left out."""
    packets: list[Packet] = []
    try:
        content = check_stamp(path, path.read_bytes(), _MAGIC, _VERSION)
        entries = msgspec.msgpack.decode(content, type=dict[str, _NodeEntry])
        with path.with_suffix(".mseed").open("rb") as file:
            for entry in (entry for name, entry in entries.items() if node_id in (None, name)):
                file.seek(entry.offset)
                records = file.read(entry.length)
                if zlib.crc32(records) == entry.checksum:
                    packets += _node_packets(entry, records)
                else:
                    log.error("%s is damaged, and some of its samples were left out", file.name)
    except FileNotFoundError:  # retention has just taken it
        pass
    except (ValueError, msgspec.DecodeError, zlib.error, MiniSEEDError) as error:
        log.error("%s is damaged and was left out: %s", path, error)
    return packets


def _run_records(run: PacketRun) -> bytes:
    first, rate_hz = run[0], run.rate_hz
    rows = zip(first.axes, run.values_m_s2(), strict=True)
    return b"".join(write_records(first.node_id, axis, first.filed_s, rate_hz, values) for axis, values in rows)


def _node_packets(entry: _NodeEntry, records: bytes) -> list[Packet]:
    samples = read_samples(records).astype(SAMPLE_TYPE, copy=False)
    runs = msgspec.msgpack.decode(zlib.decompress(entry.runs), type=list[list[Packet]])
    for run in runs:
        axis_count = len(run[0].axes)
        size = axis_count * sum(packet.count for packet in run)
        values, samples = samples[:size].reshape(axis_count, -1), samples[size:]
        for packet in run:
            packet.samples, values = values[:, : packet.count].tobytes(), values[:, packet.count :]
    return [packet for run in runs for packet in run]
