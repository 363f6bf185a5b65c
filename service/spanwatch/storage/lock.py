"""One writer to a data folder. The system lets go of the lock when its holder ends, however it ends."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from spanwatch.errors import InputError


@contextmanager
def gateway_lock(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / "gateway.lock").open("a")
    except OSError as error:
        raise InputError(f"Cannot use {folder} for data: {error.strerror}. Give a writable folder.") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"{folder} is in use by another spanwatch. Stop that one first, or give this one its own folder."
            ) from None
        yield


@contextmanager
def estimator_lock(folder: Path) -> Iterator[None]:
    """Waits, since the estimator of a gateway that was killed may still be finishing its last step."""
    with (folder / "estimator.lock").open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def hold_journal(folder: Path) -> AbstractContextManager[None]:
    """Until the block ends, a gateway deletes no segment."""
    return _folder_lock(folder, fcntl.LOCK_SH)


def is_journal_held(folder: Path) -> bool:
    with suppress(BlockingIOError), _folder_lock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB):
        return False
    return True


@contextmanager
def _folder_lock(folder: Path, operation: int) -> Iterator[None]:
    """On the folder itself, since a file that another user had made might be closed to the gateway."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, operation)
        yield
    finally:
        os.close(descriptor)
