"""How far a site has come, kept beside its results so that a run can resume."""

from importlib.metadata import version
from pathlib import Path
from typing import Final

import msgspec

from spanwatch.batch.reprocess.jobs import RecordSummary, WindowProgress
from spanwatch.errors import InputError
from spanwatch.site import Site
from spanwatch.storage.durable import write_whole
from spanwatch.storage.formats import check_stamp, stamp

LEDGER_FOLDER: Final = "reprocess"
_MAGIC, _VERSION = b"spanwatch reprocess", 1


class ProgressLedger(msgspec.Struct):
    """The stored progress of one site's reprocessing, from which a stopped run resumes.

    Written after the database commits, and a step that is taken twice stores nothing the second time.
    """

    settings: dict[str, str]
    datings: dict[str, RecordSummary] = {}  # by a record's name, size and time of change
    archive_done_s: float | None = None
    archive_restart_s: float | None = None
    archive_windows: WindowProgress = WindowProgress()


def load_ledger(out: Path, site: Site, units: str | None, rate_hz: float | None = None) -> ProgressLedger:
    """Results of different settings must not meet in one baseline."""
    path = _path(out, site)
    settings = {
        "site file or method": site.model_dump_json(),
        "--units": units or "",
        "--rate": "" if rate_hz is None else repr(rate_hz),
        "version of spanwatch": version("spanwatch"),
    }
    if not path.exists():
        return ProgressLedger(settings)
    try:
        ledger = msgspec.msgpack.decode(check_stamp(path, path.read_bytes(), _MAGIC, _VERSION), type=ProgressLedger)
    except (ValueError, msgspec.DecodeError):
        raise InputError(f"{path} is damaged. Give a new folder as --out.") from None
    for what, value in settings.items():
        if ledger.settings.get(what, "") != value:
            raise InputError(f"{out} holds results for {site.id} from another {what}. Give a new folder as --out.")
    return ledger


def save_ledger(out: Path, site: Site, ledger: ProgressLedger) -> None:
    write_whole(_path(out, site), stamp(_MAGIC, _VERSION) + msgspec.msgpack.encode(ledger, enc_hook=float))


def _path(out: Path, site: Site) -> Path:
    return out / LEDGER_FOLDER / f"{site.id}.progress"
