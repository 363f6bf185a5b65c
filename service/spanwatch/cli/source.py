"""Where `view` and `report` get their events: from records, analysed now, or from a data folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import typer

from spanwatch.errors import InputError
from spanwatch.results.event import Event
from spanwatch.site import load_site
from spanwatch.storage.store import Store


@dataclass(frozen=True, slots=True)
class Opened:
    """An open store, with the events that a command has just analysed into it."""

    store: Store
    site_id: str | None  # None: every site of the folder
    analysed: list[Event]  # in the order of the records; none for a data folder
    notes: tuple[str, ...] = ()  # sentences on what was assumed or corrected, or may make a result wrong


@dataclass(frozen=True, slots=True)
class Source:
    """Where a command's events come from: a site file with records, or a data folder."""

    site_file: Path | None
    records: list[Path]
    data: Path | None
    method: str | None
    units: str | None
    rate_hz: float | None = None

    @contextmanager
    def open(self) -> Iterator[Opened]:
        if self.data is None:
            with TemporaryDirectory(prefix="spanwatch-") as folder, Store(Path(folder)) as store:
                yield self._analyse(store)
            return
        if self.records or self.method or self.units or self.rate_hz is not None:
            raise InputError(
                "--data gives events as they were stored. Leave out records, --method, --units and --rate, or --data."
            )
        with Store(self.data, create=False) as store:
            yield Opened(store, store.site(load_site(self.site_file).id).id if self.site_file else None, [])

    def _analyse(self, store: Store) -> Opened:
        if self.site_file is None or not self.records:
            raise InputError("There is nothing to show. Give a site file and its records, or --data DIR.")
        from spanwatch.batch.analysis import analyze  # a data folder needs no estimator, and starts sooner without
        from spanwatch.batch.measuring import IN_ORDER
        from spanwatch.batch.model_choice import deck_warnings
        from spanwatch.cli.progress import progress_bar

        with progress_bar("Analysing") as progress:
            analysis = analyze(
                self.site_file,
                self.records,
                method=self.method,
                units=self.units,
                rate_hz=self.rate_hz,
                data=store.folder,
                progress=progress,
            )
        store.save_site(analysis.site)  # even if it had no earthquake
        of_records = dict.fromkeys(note for record in analysis.records for note in record.notes)
        notes = (*deck_warnings(analysis.site), *analysis.unit_notes, *of_records)
        notes = tuple(sorted(notes, key=lambda note: IN_ORDER not in note))  # a wrong order matters most
        for note in notes:
            typer.echo(note, err=True)
        return Opened(store, analysis.site.id, list(analysis.events), notes)
