"""The estimator's process. It ends when the gateway tells it to, or is gone."""

import os
import signal
import sys
import time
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
    from spanwatch.storage.damage import reported_damage
    from spanwatch.storage.database import DATABASE_NAME
    from spanwatch.storage.lock import estimator_lock
    from spanwatch.storage.store import Store

    setup = gateway.recv()
    folder, on_progress = setup.settings.data, ProgressReporter(gateway)
    while reported_damage(folder):  # the gateway is rescuing the database
        time.sleep(0.1)
        on_progress()
    with estimator_lock(folder):
        try:
            with Store(folder, create=False) as store:
                store.on_progress = on_progress
                Worker(setup, store).serve(gateway)
        except InputError as error:
            if not reported_damage(folder) and (folder / DATABASE_NAME).exists():  # or it is started again
                gateway.send(error)


if __name__ == "__main__":
    with suppress(EOFError, ConnectionError):
        main(Connection(int(sys.argv[1])))
    os._exit(0)  # without waiting for any thread
