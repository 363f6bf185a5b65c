"""Where the estimation of a site stood. No state of the pipeline is stored: it is rebuilt from the packets."""

from collections.abc import Mapping
from typing import TypeAlias

import msgspec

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
    clock_offsets_s: dict[str, float] = msgspec.field(default_factory=dict)  # only of nodes that are far off
    late_ground: tuple[Span, ...] = ()  # spans to estimate again, in which an event may have been missed
    late_structure: tuple[Span, ...] = ()  # and those that matter only to events already known
    window_from_s: float | None = None  # the start of the oldest window that was still to be measured
    missed_windows: tuple[MissedSpan, ...] = ()


def load_checkpoint(database: Database, site_id: str) -> Checkpoint:
    rows = database.query("SELECT checkpoint_json FROM sites WHERE id = ?", (site_id,))
    return msgspec.json.decode(rows[0][0], type=Checkpoint) if rows and rows[0][0] else Checkpoint()


def save_checkpoints(database: Database, checkpoints: Mapping[str, Checkpoint]) -> None:
    rows = [(msgspec.json.encode(one, enc_hook=float).decode(), site_id) for site_id, one in checkpoints.items()]
    with database.transaction() as connection:
        connection.executemany("UPDATE sites SET checkpoint_json = ? WHERE id = ?", rows)
