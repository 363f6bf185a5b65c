"""A record: the channels of one or more files."""

import hashlib
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.records.findings import Temperatures
from spanwatch.records.placement import UNSTATED, Placement
from spanwatch.records.sample_buffer import SpooledChannel


@dataclass(frozen=True, slots=True, kw_only=True)
class Trace:
    """One channel, with offset and gravity as in the file. NaN is a lost sample."""

    name: str
    start_s: float
    rate_hz: float
    values_m_s2: Array
    placement: Placement = UNSTATED


@dataclass(frozen=True, slots=True, kw_only=True)
class Record:
    """The channels of one or more files, held whole in memory."""

    channels: tuple[Trace, ...]  # in the order of the files
    left_out: tuple[str, ...]  # sentences


@dataclass(frozen=True, slots=True, kw_only=True)
class SpooledRecord:
    """A record that has been read and checked, and whose samples wait in a buffer that may be on disk."""

    place: str
    channels: tuple[SpooledChannel, ...]
    left_out: tuple[str, ...]
    notes: tuple[str, ...]
    given_scale: float | None  # m/s2 per unit of `--units`
    temperatures: tuple[Temperatures, ...] = ()  # a long column comes in several pieces
    is_day_only: bool = False  # it is dated at midnight, for want of a time of day

    @property
    def start_s(self) -> float:
        return min(channel.start_s for channel in self.channels)

    @property
    def end_s(self) -> float:
        return max(channel.end_s for channel in self.channels)

    def digest(self) -> str:
        """Of the samples, so it is the same for a copy that was renamed, packed or saved another way."""
        digest = hashlib.sha256()
        for channel in sorted(self.channels, key=lambda channel: channel.name):
            digest.update(f"{channel.name} {channel.start_s:.3f} {channel.end_s:.3f}".encode())
            for _, values in channel.present(self.given_scale or 1.0):
                digest.update((values + 0.0).astype("<f4").data)  # adding zero makes -0.0 into 0.0
        return digest.hexdigest()

    def shape_digest(self) -> str:
        """Of where the samples rise and fall, so it is the same whatever unit and rate they are read with."""
        digest = hashlib.sha256(f"shape {self.start_s:.0f}".encode())
        for channel in sorted(self.channels, key=lambda channel: channel.name):
            digest.update(channel.name.encode())
            for _, values in channel.present(1.0):
                digest.update(np.sign(np.diff(values)).astype(np.int8).data)
        return digest.hexdigest()
