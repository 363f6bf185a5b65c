"""Finds each site's originals and sets the sites going side by side. Within a site, order matters to the baseline."""

import os
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from spanwatch.batch.reprocess.ledger import LEDGER_FOLDER, load_ledger
from spanwatch.batch.reprocess.outcome import SiteOutcome, outcome_of
from spanwatch.batch.reprocess.over_archive import go_over_archive
from spanwatch.batch.reprocess.over_records import go_over_records, records_in
from spanwatch.batch.reprocess.site_run import SiteRun
from spanwatch.batch.reprocess.workers import ClusterWorkers, LocalWorkers, WorkerPool
from spanwatch.errors import InputError
from spanwatch.records.reading import Progress, check_rate_option
from spanwatch.records.unit_names import parse_units_option
from spanwatch.site import Site
from spanwatch.site.alerting import Alerting
from spanwatch.storage.archive import Archive
from spanwatch.storage.database import DATABASE_NAME
from spanwatch.storage.lock import gateway_lock
from spanwatch.storage.store import Store
from spanwatch.text import listed, printable

MAX_SITES_AT_ONCE = 64  # each holds one job's files in this process


def reprocess(
    sites: Sequence[Site],
    folders: Sequence[Path],
    out: Path,
    *,
    units: str | None = None,
    rate_hz: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[SiteOutcome]:
    """`folders` are gateways' data folders or folders of records; `out` becomes a data folder of the new results."""
    if units is not None:
        parse_units_option(units)
    check_rate_option(rate_hz)
    _check_folders(folders, out)
    sites = [site.model_copy(update=dict(Alerting())) for site in sites]  # no receiver's address need travel
    originals = _find_originals(sites, folders)
    ledgers = [load_ledger(out, site, units, rate_hz) for site in sites]
    shares = [0.0] * len(sites)

    def report(index: int, share: float) -> None:
        shares[index] = share
        if progress:
            progress(sum(shares) / len(shares))

    with ExitStack() as stack:
        workers = stack.enter_context(closing(_start_workers(scheduler, jobs, len(sites))))
        stack.enter_context(gateway_lock(out))
        store = stack.enter_context(_open_results(out))
        threads = stack.enter_context(ThreadPoolExecutor(min(2 * workers.count, MAX_SITES_AT_ONCE)))
        stack.callback(workers.close)  # first on the way out, to free the threads that wait for them
        runs = (
            SiteRun(
                site=site,
                folder=originals[site.id],
                units=units,
                rate_hz=rate_hz,
                store=store,
                ledger=ledger,
                workers=workers,
                progress=partial(report, index),
            )
            for index, (site, ledger) in enumerate(zip(sites, ledgers, strict=True))
        )
        return list(threads.map(_run_site, runs))


def _run_site(run: SiteRun) -> SiteOutcome:
    run.store.save_site(run.site)
    run.save_ledger()
    with run.noting_problems():
        (go_over_archive if _is_data_folder(run.folder) else go_over_records)(run)
    run.progress(1.0)
    return outcome_of(run.site.id, run.store.events(run.site.id), run.originals, run.problems)


def _start_workers(scheduler: str | None, jobs: int | None, site_count: int) -> WorkerPool:
    return ClusterWorkers(scheduler) if scheduler else LocalWorkers(min(jobs or os.cpu_count() or 1, site_count))


def _open_results(out: Path) -> Store:
    (out / LEDGER_FOLDER).mkdir(exist_ok=True)
    return Store(out)


def _is_data_folder(folder: Path) -> bool:
    return (folder / DATABASE_NAME).is_file()


def _check_folders(folders: Sequence[Path], out: Path) -> None:
    for folder in folders:
        if not folder.is_dir():
            raise InputError(printable(f"--from {folder}: it is not a folder. Give a data folder or one of records."))
        if out.resolve().is_relative_to(folder.resolve()):
            raise InputError(printable(f"--out {out}: it lies within {folder}, which is left alone. Give another."))
    if _is_data_folder(out) and not (out / LEDGER_FOLDER).is_dir():
        raise InputError(printable(f"--out {out}: it holds original results, which are left alone. Give a new folder."))


def _find_originals(sites: Sequence[Site], folders: Sequence[Path]) -> dict[str, Path]:
    for site_id, count in Counter(site.id for site in sites).items():
        if count > 1:
            raise InputError(f"{count} site files have the id {site_id!r}. Give one for each site.")
    found: dict[str, list[Path]] = {site.id: [] for site in sites}
    for folder in folders:
        for site_id, own in _sites_in(folder, list(found)).items():
            found[site_id].append(own)
    for site_id, places in found.items():
        if not places:
            raise InputError(
                f"There is nothing of {site_id} in {printable(listed(map(str, folders)))}. "
                f"Give its gateway's data folder with --from, or put its records in a folder named {site_id} there."
            )
        if len(places) > 1:
            raise InputError(printable(f"{site_id} has data in {listed(map(str, places))}. Give one of them."))
    return {site_id: places[0] for site_id, places in found.items()}


def _sites_in(folder: Path, site_ids: list[str]) -> dict[str, Path]:
    if _is_data_folder(folder):
        archive = Archive(folder)
        return {each: folder for each in site_ids if archive.days(each) or any(archive.fresh_packets(each))}
    own = {site_id: folder / site_id for site_id in site_ids if (folder / site_id).is_dir()}
    if not own and (len(site_ids) == 1 or folder.name in site_ids):
        own = {folder.name if folder.name in site_ids else site_ids[0]: folder}
    return {site_id: place for site_id, place in own.items() if _is_data_folder(place) or records_in(place)}
