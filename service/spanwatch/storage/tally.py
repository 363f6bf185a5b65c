"""How many events and acceptances the database has held, noted outside it.

SQLite takes a damaged write-ahead log for one that ends early, so a database can lose its latest commits and be sound.
"""

from pathlib import Path

import msgspec

from spanwatch.storage.database import Database
from spanwatch.storage.durable import write_whole

_NAME = "tally.json"


def count_entries(database: Database) -> dict[str, int]:
    """By site."""
    return {row[0]: row[1] for row in database.query("SELECT site, entries FROM histories WHERE entries")}


def read_tally(folder: Path) -> dict[str, int]:
    try:
        return msgspec.json.decode((folder / _NAME).read_bytes(), type=dict[str, int])
    except (OSError, ValueError, msgspec.DecodeError):  # it is written anew
        return {}


def write_tally(folder: Path, counts: dict[str, int]) -> None:
    write_whole(folder / _NAME, msgspec.json.encode(counts))


def forget_tally(folder: Path) -> None:
    (folder / _NAME).unlink(missing_ok=True)


def find_shortfall(tally: dict[str, int], counts: dict[str, int]) -> str | None:
    lost = sum(max(0, count - counts.get(site_id, 0)) for site_id, count in tally.items())
    return f"it lacks {lost} of the events and acceptances that it once held" if lost else None
