"""The estimator's process. It ends when the gateway tells it to, or is gone."""

import os
import signal
import sys
from contextlib import suppress
from multiprocessing.connection import Connection

from spanwatch.errors import InputError
from spanwatch.gateway.logs import configure_logging


def main(gateway: Connection) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # sent to the whole group, but the gateway must drain first
        signal.signal(number, signal.SIG_IGN)
    configure_logging()
    from spanwatch.gateway.estimation.heartbeat import ProgressReporter
    from spanwatch.gateway.estimation.worker import Worker  # slow, so only once the signals are set
    from spanwatch.storage.lock import estimator_lock
    from spanwatch.storage.store import Store

    setup = gateway.recv()
    try:
        with estimator_lock(setup.settings.data), Store(setup.settings.data) as store:
            store.on_progress = ProgressReporter(gateway)
            Worker(setup, store).serve(gateway)
    except InputError as error:
        gateway.send(error)


if __name__ == "__main__":
    with suppress(EOFError, ConnectionError):
        main(Connection(int(sys.argv[1])))
    os._exit(0)  # without waiting for any thread
