"""What going over one site's records and going over its archive have in common."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from spanwatch.batch.reprocess.jobs import FileBundle
from spanwatch.batch.reprocess.ledger import ProgressLedger, save_ledger
from spanwatch.batch.reprocess.workers import WorkerPool, WorkersLostError
from spanwatch.errors import InputError
from spanwatch.records.reading import Progress
from spanwatch.results.event import Event
from spanwatch.site import Site
from spanwatch.storage.store import Store
from spanwatch.text import printable

MAX_BUNDLE_BYTES = 1_000_000_000


@dataclass(kw_only=True)
class SiteRun:
    """One site's reprocessing under way: its originals, its store of results, its workers and its problems."""

    site: Site
    folder: Path  # of the originals
    units: str | None
    rate_hz: float | None
    store: Store  # of the new results
    ledger: ProgressLedger
    workers: WorkerPool
    progress: Progress
    problems: list[str] = field(default_factory=list)
    originals: list[Event] = field(default_factory=list)

    @contextmanager
    def noting_problems(self) -> Iterator[None]:
        """Bad input ends only this step, and is reported when the run is over."""
        try:
            yield
        except WorkersLostError:
            raise
        except InputError as error:
            self.problems.append(str(error))

    def save_ledger(self) -> None:
        save_ledger(self.store.folder, self.site, self.ledger)

    def bundle(self, files: Iterable[Path]) -> FileBundle:
        contents, size = {}, 0
        for file in files:
            try:
                size += file.stat().st_size
                if size > MAX_BUNDLE_BYTES:
                    raise InputError(printable(f"{file}: one job may carry {MAX_BUNDLE_BYTES:,} bytes. Split it."))
                contents[file.relative_to(self.folder)] = file.read_bytes()
            except FileNotFoundError:
                continue  # a running gateway's retention has just taken it
            except OSError as error:
                raise InputError(printable(f"{file}: {error.strerror}. Check its permissions.")) from None
        return FileBundle(self.folder, contents)
