"""A progress bar that appears only when the work turns out to be long."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from spanwatch.text import printable

_PATIENCE_S = 0.7


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function for any thread to tell the share that is done. Drawn on standard error, if a terminal."""
    due = time.monotonic() + _PATIENCE_S
    show: Callable[[float], None] | None = None
    lock = threading.Lock()
    with ExitStack() as stack:

        def report(share: float) -> None:
            nonlocal show
            with lock:
                if show is None and time.monotonic() > due and sys.stderr.isatty():
                    show = stack.enter_context(_bar(label))
            if show:
                show(share)

        yield report


@contextmanager
def _bar(label: str) -> Iterator[Callable[[float], None]]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(printable(label)), total=1.0)
        yield lambda share: bar.update(task, completed=share)
