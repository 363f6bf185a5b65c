"""What each rescue of the database meant for each site."""

from spanwatch.history.state import LostHistory
from spanwatch.results.event import Result, Time
from spanwatch.storage.database import Database
from spanwatch.storage.stored_json import read_json


class RescueRecord(Result):
    """One rescue of the database, as it concerns one site."""

    id: str
    time: Time
    cause: str
    kept_as: str | None  # the damaged file, within the data folder. None if there was none
    damaged_tables: tuple[str, ...]
    lost_history: LostHistory | None


def save_rescue(database: Database, site_id: str, record: RescueRecord) -> None:
    with database.transaction() as connection:
        connection.execute("INSERT INTO rescues (site, rescue_json) VALUES (?, ?)", (site_id, record.model_dump_json()))


def rescues(database: Database, site_id: str) -> list[RescueRecord]:
    """Newest first."""
    rows = database.query("SELECT rescue_json FROM rescues WHERE site = ? ORDER BY number DESC", (site_id,))
    return [read_json(RescueRecord, row[0]) for row in rows]


def lost_history(database: Database, site_id: str) -> LostHistory | None:
    return next(filter(None, (record.lost_history for record in rescues(database, site_id))), None)
