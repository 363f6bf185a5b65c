"""Where the estimation of a site stood. The pipeline is rebuilt from the packets, but for its sensors' faults."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

import msgspec

from spanwatch.pipeline.health.node_health import SensorMemory
from spanwatch.storage.clock_history import ClockOffsetLog, log_offsets
from spanwatch.storage.damage import DamagedDatabaseError
from spanwatch.storage.database import Database

Span: TypeAlias = tuple[float, float]


class MissedSpan(msgspec.Struct, frozen=True):
    """A time whose windows of ambient vibration a restart interrupted, with the nodes' temperatures at its end."""

    start_s: float
    end_s: float
    temperatures_c: dict[str, float]


class Checkpoint(msgspec.Struct, frozen=True, kw_only=True):
    """The stored position of one site's estimation, from which its packets are replayed after a restart."""

    seen_number: int = 0  # of the last packet that was processed
    replay_from_s: float | None = None
    replay_from_arrival_s: float | None = None
    clock_offsets_s: dict[str, float] = msgspec.field(default_factory=dict)  # only of clocks that are far off
    newest_sample_s: float | None = None
    seen_arrival_s: float | None = None  # of the last packet that was processed
    gateway_off_until_s: float | None = None  # when the gateway's own clock was last far off
    first_number: int = 0  # of the packets that came since the site's time last went back
    set_back_to_s: float | None = None
    sensors: dict[str, SensorMemory] = msgspec.field(default_factory=dict)  # by node
    late_ground: tuple[Span, ...] = ()  # spans to estimate again, in which an event may have been missed
    late_structure: tuple[Span, ...] = ()  # and those that matter only to events already known
    window_from_s: float | None = None  # the start of the oldest window that was still to be measured
    missed_windows: tuple[MissedSpan, ...] = ()


def load_checkpoint(database: Database, site_id: str) -> Checkpoint:
    rows = database.query("SELECT checkpoint_json FROM sites WHERE id = ?", (site_id,))
    return read_checkpoint(rows[0][0]) if rows and rows[0][0] else Checkpoint()


def read_checkpoint(text: str) -> Checkpoint:
    try:
        return msgspec.json.decode(text, type=Checkpoint)
    except (msgspec.DecodeError, ValueError, TypeError):
        raise DamagedDatabaseError("a stored checkpoint is garbled") from None


def last_seen_number(database: Database, site_ids: Iterable[str]) -> int:
    return max((load_checkpoint(database, site_id).seen_number for site_id in site_ids), default=0)


def load_clock_offsets(database: Database, site_id: str) -> ClockOffsetLog:
    return ClockOffsetLog(database, site_id, load_checkpoint(database, site_id).clock_offsets_s)


def save_checkpoints(database: Database, checkpoints: Mapping[str, Checkpoint]) -> None:
    rows = [(msgspec.json.encode(one, enc_hook=float).decode(), site_id) for site_id, one in checkpoints.items()]
    with database.transaction() as connection:
        connection.executemany("UPDATE sites SET checkpoint_json = ? WHERE id = ?", rows)
        for site_id, one in checkpoints.items():
            if one.replay_from_s is not None and one.newest_sample_s is not None:
                log_offsets(database, site_id, one.replay_from_s, one.newest_sample_s, one.clock_offsets_s)
