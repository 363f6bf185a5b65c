"""Every sample as it was received, whether it is still in the journal or already in miniSEED."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Final

import numpy as np

from spanwatch.errors import InputError
from spanwatch.results.traces import Series
from spanwatch.samples import SampleBlock
from spanwatch.storage.archive_file import LIST_SUFFIX, read_piece, write_piece
from spanwatch.storage.journal import Segment, segment_paths
from spanwatch.storage.packets import Packet, PacketRun, split_into_runs
from spanwatch.times import to_datetime
from spanwatch.units import Axis
from spanwatch.wire.limits import MAX_SAMPLES, MIN_RATE_HZ

ARCHIVE_FOLDER: Final = "archive"
SLOT_S: Final = 600  # a piece holds packets that begin within one such slot
MAX_WAVEFORM_S: Final = 3600
_DAY_S = 86_400
_LONGEST_PACKET_S = MAX_SAMPLES / MIN_RATE_HZ
_USUAL_RATE_HZ = 100.0


class Archive:
    """A data folder's store of every received sample, in miniSEED or still in the journal.

    Safe to read from any process while a gateway writes.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = Path(folder)

    def add(self, site_id: str, packets: Iterable[Packet], name: str) -> None:
        """Adding under the same name again replaces the pieces, so a move that a crash cut short can be repeated."""
        for slot_s, own in _by_slot(packets).items():
            moment = to_datetime(slot_s)
            write_piece(self._site_folder(site_id) / f"{moment:%Y-%m-%d/%H%M}-{name}{LIST_SUFFIX}", own)

    def slots(self, site_id: str, start_s: float, end_s: float, node_id: str | None = None) -> Iterator[list[Packet]]:
        """The packets that overlap the span, in the order of their times, one slot's worth at a time."""
        # The journal comes first: whatever leaves it in the meantime is then found in the archive.
        fresh = _by_slot(
            packet
            for packet in self.fresh_packets(site_id)
            if node_id in (None, packet.node_id) and packet.overlaps(start_s, end_s)
        )
        pieces = self.pieces(site_id, start_s - _LONGEST_PACKET_S, end_s)
        for slot_s in sorted(fresh.keys() | pieces.keys()):
            found = {packet.number: packet for packet in fresh.pop(slot_s, [])}
            for path in pieces.get(slot_s, []):
                found |= {one.number: one for one in read_piece(path, node_id) if one.overlaps(start_s, end_s)}
            if found:
                yield sorted(found.values(), key=lambda packet: (packet.filed_s, packet.number))

    def fresh_packets(self, site_id: str) -> Iterator[Packet]:
        """Those still in the journal, in the order of their arrival."""
        for path in segment_paths(self.folder):
            yield from Segment(path, site_id).packets(site_id)

    def blocks(self, site_id: str, start_s: float, end_s: float) -> Iterator[SampleBlock]:
        return (packet.block() for slot in self.slots(site_id, start_s, end_s) for packet in slot)

    def span_s(self, site_id: str) -> tuple[float, float] | None:
        """From the first sample to the last."""
        slots_s = _by_slot(self.fresh_packets(site_id)).keys() | self.pieces(site_id).keys()
        packets = [
            packet
            for slot_s in ({min(slots_s), max(slots_s)} if slots_s else ())
            for slot in self.slots(site_id, slot_s, slot_s + SLOT_S)
            for packet in slot
        ]
        if not packets:
            return None
        return min(one.filed_s for one in packets), max(one.filed_s + one.duration_s for one in packets)

    def waveform(self, site_id: str, node_id: str, axis: Axis, start_s: float, end_s: float) -> Series:
        """One sensor axis at the node's own rate and times, NaN where nothing came."""
        if not 0 < end_s - start_s <= MAX_WAVEFORM_S:
            raise InputError(f"`end` must be after `start`, by at most {MAX_WAVEFORM_S} s. Ask for more in pieces.")
        slots = self.slots(site_id, start_s, end_s, node_id)
        runs = split_into_runs(packet for slot in slots for packet in slot if axis in packet.axes)
        return _lay_out(runs, axis, start_s, end_s)

    def last_segment(self) -> int:
        """The highest number of a journal segment that has been archived."""
        names = (path.stem.partition("-")[2] for path in (self.folder / ARCHIVE_FOLDER).glob(f"*/*/*{LIST_SUFFIX}"))
        return max((int(name) for name in names if name.isdecimal()), default=0)

    def site_ids(self) -> list[str]:
        return sorted(path.name for path in (self.folder / ARCHIVE_FOLDER).glob("*/"))

    def days(self, site_id: str) -> dict[int, Path]:
        """A site's folders by the time at which their day begins, oldest first."""
        folders = sorted(self._site_folder(site_id).glob("[0-9][0-9][0-9][0-9]-[01][0-9]-[0-3][0-9]"))
        return {int(datetime.fromisoformat(f"{path.name}T00:00Z").timestamp()): path for path in folders}

    def pieces(self, site_id: str, start_s: float = -math.inf, end_s: float = math.inf) -> dict[int, list[Path]]:
        """The packet lists of the slots that overlap the span, by the time at which their slot begins."""
        found = defaultdict(list)
        for day_s, folder in self.days(site_id).items():
            if start_s - _DAY_S < day_s < end_s:
                for path in folder.glob(f"[0-2][0-9][0-5]0-*{LIST_SUFFIX}"):
                    slot_s = day_s + seconds_into_day(path.name)
                    if start_s - SLOT_S < slot_s < end_s:
                        found[slot_s].append(path)
        return found

    def _site_folder(self, site_id: str) -> Path:
        return self.folder / ARCHIVE_FOLDER / site_id


def seconds_into_day(file_name: str) -> int:
    return int(file_name[:2]) * 3600 + int(file_name[2:4]) * 60


def _by_slot(packets: Iterable[Packet]) -> dict[int, list[Packet]]:
    slots = defaultdict(list)
    for packet in packets:
        slots[int(packet.filed_s // SLOT_S) * SLOT_S].append(packet)
    return slots


def _lay_out(runs: list[PacketRun], axis: Axis, start_s: float, end_s: float) -> Series:
    """The longest run sets the grid, and the others go to the nearest places on it."""
    longest = max(runs, key=len, default=None)
    rate_hz, origin_s = (longest.rate_hz, longest[0].filed_s) if longest else (_USUAL_RATE_HZ, start_s)
    first, stop = (math.ceil((time_s - origin_s) * rate_hz - 0.01) for time_s in (start_s, end_s))
    values = np.full(stop - first, np.nan)
    for run in sorted(runs, key=len):
        own = run.values_m_s2()[run[0].axes.index(axis)]
        stride = rate_hz / run.rate_hz if longest and run[0].rate_hz != longest[0].rate_hz else 1
        places = (
            np.rint(np.arange(len(own)) * stride).astype(int) + round((run[0].filed_s - origin_s) * rate_hz) - first
        )
        inside = (places >= 0) & (places < len(values))
        values[places[inside]] = own[inside]
    return Series(start_s=origin_s + first / rate_hz, rate_hz=rate_hz, values=values)
