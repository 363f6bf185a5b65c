"""What a reader finds in a file."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from spanwatch.arrays import Array
from spanwatch.records.placement import UNSTATED, Placement
from spanwatch.records.source import SourceFile


@dataclass(frozen=True, slots=True, kw_only=True)
class Piece:
    """Evenly spaced samples of one channel, in the file's own unit. Pieces may come in any order. NaN is lost."""

    channel: str
    start_s: float  # 0 where the file has no clock
    rate_hz: float
    values: Array
    m_s2_per_unit: float | None  # None where the file does not state its unit believably
    units_advice: str | None = None  # then why not, and what to do; None lets the site file's default hold
    claimed_rate_hz: float | None = None  # what the file says, where its times say otherwise
    presumed_quantity: str | None = None  # as in "velocity"; it holds unless a Response says otherwise
    clock_is_doubtful: bool = False  # the recorder shares its trigger with the record's others, but not their time
    corrected: bool = False  # processed by its publisher, and so preferred to a raw copy of the channel
    placement: Placement = UNSTATED
    aliases: tuple[str, ...] = ()  # what else a site file may call it
    stated_unit: str = ""  # as a table's heading has it


@dataclass(frozen=True, slots=True)
class LeftOut:
    """A channel that is not an acceleration, or a file that is not a record."""

    name: str
    reason: str  # completes "it ...", as in "measures velocity"


@dataclass(frozen=True, slots=True)
class Note:
    """A sentence for the user on something that a reader corrected or assumed."""

    sentence: str


DAY_ONLY = Note("it states its day and no time of day, so it is dated at midnight")


@dataclass(frozen=True, slots=True, kw_only=True)
class InstrumentResponse:
    """The sensitivity of a channel in another file, for the period in which it holds."""

    channel: str
    start_s: float
    end_s: float
    input_unit: str
    counts_per_unit: float
    description: str = ""


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Temperatures:
    """Readings of one thermometer, in order of time. Each holds until the next."""

    name: str
    owner: str  # the name without the word for temperature, which should be a node's id
    times_s: Array
    values_c: Array
    implausible: int  # readings that were left out


Finding: TypeAlias = Piece | Temperatures | LeftOut | Note | InstrumentResponse


@dataclass(frozen=True, slots=True, kw_only=True)
class Format:
    """A file format of records: its name, a test that recognises it, and its reader."""

    name: str
    recognises: Callable[[SourceFile], bool]  # from the head of the file alone
    read: Callable[[SourceFile], Iterator[Finding]]
    is_general: bool = False  # it holds other things too, so in a folder or zip it may be no part of the record
