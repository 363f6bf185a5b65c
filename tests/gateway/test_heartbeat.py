"""The watchdog waits for an estimator that is making progress, and for no other."""

import threading
import time
from multiprocessing.connection import Pipe

import pytest

from spanwatch.gateway.estimation import heartbeat
from spanwatch.gateway.estimation.messages import Report
from spanwatch.gateway.estimator_supervisor import _ask


def test_signs_of_life_are_passed_over_until_the_answer_comes(monkeypatch):
    monkeypatch.setattr(heartbeat, "_EVERY_S", 0)
    gateway, estimator = Pipe()
    beat = heartbeat.ProgressReporter(estimator)

    def derive_slowly():
        for _ in range(30):
            time.sleep(0.05)
            beat()
        estimator.send(Report(changes=3))

    with gateway, estimator:
        threading.Thread(target=derive_slowly).start()
        assert _ask(gateway, "work", patience_s=1).changes == 3
        with pytest.raises(TimeoutError):
            _ask(gateway, "work", patience_s=0.01)
