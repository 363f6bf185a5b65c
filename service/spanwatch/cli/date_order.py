"""`--by-date`, for the commands that take a series of records."""

from pathlib import Path
from typing import Annotated, TypeAlias

import typer

ByDateFlag: TypeAlias = Annotated[
    bool, typer.Option("--by-date", help="Put the records in the order of the dates that they state.")
]


def in_date_order(records: list[Path], units: str | None, rate_hz: float | None) -> list[Path]:
    """Raises InputError if one has no date: a record of the damaged bridge must not become the baseline."""
    from spanwatch.cli.progress import progress_bar
    from spanwatch.errors import InputError
    from spanwatch.history.order import is_dated
    from spanwatch.records.reading import open_record, within
    from spanwatch.text import listed, printable
    from spanwatch.times import to_datetime

    if len(records) < 2:
        return records
    starts_s = {}
    with progress_bar("Reading dates") as progress:
        for index, path in enumerate(records):
            own = within(progress, index / len(records), (index + 1) / len(records))
            starts_s[path] = open_record(path, units, own, rate_hz=rate_hz).start_s
    if undated := [str(path) for path, start_s in starts_s.items() if not is_dated(to_datetime(start_s))]:
        raise InputError(
            f"--by-date: {printable(listed(undated, limit=4))} {'has' if len(undated) == 1 else 'have'} no date. "
            "Leave out --by-date, and name the records oldest first."
        )
    return sorted(records, key=starts_s.__getitem__)
