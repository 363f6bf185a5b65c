import sqlite3
from contextlib import closing

import pytest

from tests.support.disk_faults import zero_root
from tests.support.gateway import Served, alert_ids, cut_at, damaging_quake, send, wait_for


def zero_traces(path):
    with closing(sqlite3.connect(path, timeout=30)) as connection:
        wait_for(lambda: not connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0])
    zero_root(path, "traces")


@pytest.mark.parametrize("befall", [zero_traces, lambda path: path.unlink()], ids=["zeroed page", "deleted"])
def test_a_loss_is_alerted_though_the_database_fails_in_the_earthquake(tmp_path, receiver, befall):
    beginning, rest = cut_at(damaging_quake(), 28)
    with Served(tmp_path, receiver=receiver) as served:
        served.wait_until_healthy()
        send(served.broker, beginning)
        wait_for(lambda: alert_ids(receiver, "event.started"))
        befall(served.data / "spanwatch.db")
        send(served.broker, rest)

        wait_for(lambda: alert_ids(receiver, "event.final") and alert_ids(receiver, "database.damaged"))
        finals = wait_for(served.finals)  # its alert may have left before the rescue, and it is then replayed
        assert [(event["verdict"], event["truncated"]) for event in finals] == [("loss", False)]
        assert len(alert_ids(receiver, "event.started")) == 1
        assert any("database was" in warning for warning in served.health()["warnings"])
        assert served.terminate() == 0
        assert "Traceback" not in served.log
