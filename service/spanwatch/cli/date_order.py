"""`--by-date`, for the commands that take a series of records."""

from pathlib import Path
from typing import Annotated, NamedTuple, TypeAlias

import typer

ByDateFlag: TypeAlias = Annotated[
    bool, typer.Option("--by-date", help="Put the records in the order of the dates that they state.")
]


class _Start(NamedTuple):
    start_s: float
    is_day_only: bool


def in_date_order(records: list[Path], units: str | None, rate_hz: float | None) -> list[Path]:
    """Raises InputError if their dates do not settle it."""
    from spanwatch.batch.record_order import has_date, unplaced
    from spanwatch.cli.progress import progress_bar
    from spanwatch.errors import InputError
    from spanwatch.records.reading import open_record, within
    from spanwatch.text import listed, printable

    if len(records) < 2:
        return records
    starts = {}
    with progress_bar("Reading dates") as progress:
        for index, path in enumerate(records):
            own = within(progress, index / len(records), (index + 1) / len(records))
            record = open_record(path, units, own, rate_hz=rate_hz)
            starts[path] = _Start(record.start_s, record.is_day_only)
    if reasons := list(unplaced(starts).values()):
        undated = [str(path) for path, start in starts.items() if not has_date(start)]
        reason = printable(f"{listed(undated, limit=4)} have no date.") if len(undated) > 1 else reasons[0]
        raise InputError(f"--by-date: {reason} Leave out --by-date, and name the records oldest first.")
    return sorted(records, key=starts.__getitem__)
