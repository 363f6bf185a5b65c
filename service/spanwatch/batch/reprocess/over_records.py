"""Goes over a folder of one site's records, oldest first."""

import logging
import re
from functools import partial
from pathlib import Path

from spanwatch.batch.absent_channels import ReducedSite
from spanwatch.batch.measuring import save_record
from spanwatch.batch.record_order import has_date, unplaced
from spanwatch.batch.reprocess.jobs import RecordJob, RecordSummary
from spanwatch.batch.reprocess.site_run import SiteRun
from spanwatch.errors import InputError
from spanwatch.records.containers import files_in
from spanwatch.records.coverage import check_coverage
from spanwatch.records.reading import may_be_record
from spanwatch.text import listed, printable

_log = logging.getLogger(__name__)
_DATING_SHARE = 0.3
_DATINGS_PER_SAVE = 50


def records_in(folder: Path) -> list[Path]:
    """Each file, zip and folder that holds a record, by name, with 2 before 10."""
    entries = (entry for entry in folder.glob("[!.]*") if entry.suffix.lower() == ".csv" or may_be_record(entry))
    return sorted(entries, key=lambda entry: re.sub(r"\d+", lambda digits: digits[0].zfill(20), entry.name))


def go_over_records(run: SiteRun) -> None:
    """A record that cannot be read is reported, and the others go on."""
    dated = _in_order(run, _date_all(run))
    if dated:
        first, *others = (summary.coverage for _, summary in dated)
        check_coverage(run.site, printable(str(dated[0][0])), first, others)
    for index, (path, summary) in enumerate(dated):
        with run.noting_problems():
            if run.store.record_events(run.site.id, summary.digest) is None:
                _analyse(run, path, summary, [later for _, later in dated[index + 1 :]])
            _report_absent_channels(run, path, summary)
        run.progress(_DATING_SHARE + (1 - _DATING_SHARE) * (index + 1) / len(dated))


def _in_order(run: SiteRun, named: list[tuple[Path, RecordSummary]]) -> list[tuple[Path, RecordSummary]]:
    """By date, without those that it does not place. Where none has a date, by name: times from zero say nothing."""
    if len(named) < 2:
        return named
    if not any(has_date(summary) for _, summary in named):
        names = printable(listed((path.name for path, _ in named), limit=6))
        _log.warning("The records have no dates, so they are judged in the order of their names: %s.", names)
        return named
    reasons = unplaced(dict(named))
    for reason in reasons.values():
        with run.noting_problems():
            raise InputError(f"{reason} Name the records to `spanwatch analyze --data`, oldest first.")
    return sorted((pair for pair in named if pair[0] not in reasons), key=lambda pair: pair[1].start_s)


def _date_all(run: SiteRun) -> list[tuple[Path, RecordSummary]]:
    """Names need not follow time, so every record is read once before any is judged."""
    paths, dated = records_in(run.folder), []
    for index, path in enumerate(paths):
        with run.noting_problems():
            key = _signature(path)
            if key not in run.ledger.datings:
                run.ledger.datings[key] = run.workers.run(_job(run, path).date)
                if len(run.ledger.datings) % _DATINGS_PER_SAVE == 0:
                    run.save_ledger()
            dated.append((path, run.ledger.datings[key]))
        run.progress(_DATING_SHARE * (index + 1) / len(paths))
    run.save_ledger()
    return dated


def _analyse(run: SiteRun, path: Path, summary: RecordSummary, later: list[RecordSummary]) -> None:
    site, store = run.site, run.store
    if has_date(summary):  # a record that has been judged may have left the folder since
        later = [each for each in run.ledger.datings.values() if each.start_s > summary.start_s]
    if any(store.record_events(site.id, each.digest) for each in later):
        raise InputError(
            printable(f"{path}: later earthquakes have been judged without it. Give a new folder as --out.")
        )
    starts_s = [start_s for start_s, _ in store.event_spans_s(site.id)]
    measured = run.workers.run(partial(_job(run, path).measure, starts_s))
    save_record(store, site, summary.digest, measured)


def _report_absent_channels(run: SiteRun, path: Path, summary: RecordSummary) -> None:
    """A record that may hold an earthquake, and gave no event for want of the ground motion, counts as unread."""
    has_events = bool(run.store.record_events(run.site.id, summary.digest))
    warnings = list(ReducedSite(run.site, summary.coverage).warnings(printable(str(path)), has_events=has_events))
    if not (has_events or summary.coverage.has_ground):
        raise InputError(" ".join(warnings))
    for warning in warnings:
        _log.warning("%s", warning)


def _job(run: SiteRun, path: Path) -> RecordJob:
    return RecordJob(
        site=run.site, bundle=run.bundle(files_in(path)), name=path.name, units=run.units, rate_hz=run.rate_hz
    )


def _signature(path: Path) -> str:
    stats = [file.stat() for file in files_in(path)]
    return f"{path.name!a} {sum(stat.st_size for stat in stats)} {sum(stat.st_mtime_ns for stat in stats)}"
