"""A record: the channels of one or more files."""

from dataclasses import dataclass

from spanwatch.arrays import Array
from spanwatch.records.spool import SpooledChannel


@dataclass(frozen=True, slots=True, kw_only=True)
class Trace:
    """One channel, with offset and gravity as in the file. NaN is a lost sample."""

    name: str
    start_s: float
    rate_hz: float
    values_m_s2: Array


@dataclass(frozen=True, slots=True, kw_only=True)
class Record:
    """Held whole in memory."""

    channels: tuple[Trace, ...]  # in the order of the files
    left_out: tuple[str, ...]  # sentences


@dataclass(frozen=True, slots=True, kw_only=True)
class SpooledRecord:
    """Read and checked, with its samples waiting in a spool."""

    place: str
    channels: tuple[SpooledChannel, ...]
    left_out: tuple[str, ...]
    notes: tuple[str, ...]
    given_scale: float | None  # m/s2 per unit of `--units`
