"""Records cut into packets and given new times, as if their earthquakes were happening now."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, groupby
from pathlib import Path

import numpy as np

from spanwatch.errors import InputError
from spanwatch.records import open_record, site_windows
from spanwatch.records.coverage import channel_coverage, check_coverage
from spanwatch.samples import SampleBlock
from spanwatch.site import Site
from spanwatch.text import printable
from spanwatch.times import to_iso
from spanwatch.wire.broker import Broker
from spanwatch_sim.interrupts import terminate_as_interrupt
from spanwatch_sim.network.node import PACKET_S
from spanwatch_sim.pacing import Pace
from spanwatch_sim.uplink import connect

PAUSE_S = 30.0  # between records, so that each is an event of its own


@dataclass(frozen=True, slots=True, kw_only=True)
class ScheduledRecord:
    """One record of a replay, with the times at which it is played."""

    path: Path
    recorded_s: float  # when the record begins, by its own clock
    at_s: float  # and in the replay
    end_s: float


class Replay:
    """A series of records to be published as live packets, one after another.

    Every record is read through first, so that a bad one is refused before anything is sent.
    """

    def __init__(self, site: Site, paths: Sequence[Path], units: str | None, rate_hz: float | None = None) -> None:
        self._site, self._units, self._rate_hz = site, units, rate_hz
        self.schedule: list[ScheduledRecord] = []
        for index, path in enumerate(paths):
            record = open_record(path, units, rate_hz=rate_hz)
            if index == 0:
                others = (channel_coverage(site, open_record(other, units, rate_hz=rate_hz)) for other in paths[1:])
                check_coverage(site, record.place, channel_coverage(site, record), others)
            first_s, last_s = math.inf, -math.inf
            for block in chain.from_iterable(site_windows(site, record)):
                first_s, last_s = min(first_s, block.start_s), max(last_s, block.end_s)
            if first_s > last_s:
                raise InputError(f"{path} has no samples of site {site.id!r}. Check the nodes' columns.")
            at_s = math.ceil(self.duration_s) + PAUSE_S if self.schedule else 0.0
            self.schedule.append(
                ScheduledRecord(path=path, recorded_s=first_s, at_s=at_s, end_s=at_s + last_s - first_s)
            )

    @property
    def duration_s(self) -> float:
        return self.schedule[-1].end_s

    def publish(self, broker: Broker, speed: float, say: Callable[[str], None]) -> None:
        with suppress(KeyboardInterrupt), terminate_as_interrupt(), connect(broker, self._site.id) as uplink:
            pace = Pace.ending_now(self.duration_s, speed)
            say(f"Publishing to {broker}. Ctrl-C stops.")
            for scheduled in self.schedule:
                uplink.wait(pace, scheduled.at_s)
                length_s, dated = scheduled.end_s - scheduled.at_s, to_iso(pace.start_s + scheduled.at_s)
                say(printable(f"{scheduled.path}: {length_s:.0f} s, dated {dated}"))
                for packet in self.packets(scheduled, pace.start_s):
                    uplink.wait(pace, packet.end_s - pace.start_s)
                    uplink.send([packet], {})
            say(uplink.finish())

    def packets(self, scheduled: ScheduledRecord, start_s: float) -> Iterator[SampleBlock]:
        """In order of time, for a replay that starts at that UTC."""
        shift_s = start_s + scheduled.at_s - scheduled.recorded_s
        windows = site_windows(
            self._site, open_record(scheduled.path, self._units, rate_hz=self._rate_hz), block_s=PACKET_S
        )
        for block in chain.from_iterable(windows):
            yield from _without_gaps(replace(block, start_s=block.start_s + shift_s))


def _without_gaps(block: SampleBlock) -> Iterator[SampleBlock]:
    """A packet cannot hold a lost sample, so a block is cut wherever the set of axes with a value changes."""
    known = np.isfinite(list(block.axes_m_s2.values()))
    first = 0
    for present, run in groupby(known.T.tolist()):
        stop = first + len(list(run))
        axes = zip(block.axes_m_s2.items(), present, strict=True)
        if pieces := {axis: values[first:stop] for (axis, values), is_present in axes if is_present}:
            yield replace(block, start_s=block.start_s + first / block.rate_hz, axes_m_s2=pieces)
        first = stop
