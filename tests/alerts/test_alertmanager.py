"""Against a real Alertmanager."""

import contextlib

import httpx
import pytest

from spanwatch.alerts.conditions import NodeReport
from spanwatch.times import parse_time
from tests.support.alerting import make_event, make_part
from tests.support.daemon import Daemon
from tests.support.needs import program
from tests.support.receiver import eventually


class Alertmanager(Daemon):
    settings = "route: {receiver: nobody}\nreceivers: [{name: nobody}]\n"

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def _command(self):
        (self.folder / "alertmanager.yml").write_text(self.settings)
        options = ["--config.file=alertmanager.yml", "--storage.path=.", "--cluster.listen-address="]
        return [program("prometheus-alertmanager"), f"--web.listen-address=127.0.0.1:{self.port}", *options]

    def _is_ready(self):
        return self.firing() is not None

    def firing(self):
        with contextlib.suppress(httpx.TransportError):
            alerts = httpx.get(f"{self.url}/api/v2/alerts", trust_env=False, timeout=30).json()
            return sorted(f"{alert['labels']['alertname']} {alert['labels']['severity']}" for alert in alerts)


@pytest.fixture
def alertmanager(tmp_path):
    with Alertmanager(tmp_path) as server:
        yield server


def test_a_fault_fires_until_its_all_clear_and_again_if_it_returns(start_service, alertmanager, clock):
    service = start_service(alertmanager=[{"url": alertmanager.url}], alerts={"clear_after_s": 0})
    for is_full, firing in [(True, ["SpanwatchDiskFull warning"]), (False, []), (True, ["SpanwatchDiskFull warning"])]:
        assert service.observe_disk(is_full, clock())
        eventually(lambda firing=firing: alertmanager.firing() == firing)


def test_a_revision_replaces_the_verdict(start_service, alertmanager, clock):
    service = start_service(alertmanager=[{"url": alertmanager.url + "/api/v2/alerts"}])
    service.announce(make_event(make_part("unknown")), clock())
    eventually(lambda: alertmanager.firing() == ["SpanwatchEventFinal warning"])
    service.announce(make_event(revision=2), clock())
    eventually(lambda: alertmanager.firing() == ["SpanwatchEventRevised critical"])


def test_each_revision_reaches_the_people_behind_it(start_service, receiver, tmp_path, clock):
    def last_heard():
        alerts = receiver.taken[-1].json["alerts"] if receiver.taken else []
        return " ".join(alert["annotations"]["description"] for alert in alerts)

    alertmanager = Alertmanager(tmp_path)
    alertmanager.settings = (
        "route: {receiver: people, group_wait: 0s, group_interval: 1s}\n"
        f"receivers: [{{name: people, webhook_configs: [{{url: '{receiver.url}', send_resolved: false}}]}}]\n"
    )
    with alertmanager:
        service = start_service(alertmanager=[{"url": alertmanager.url}])
        for revision, cause in enumerate(["rise", "sensor", "possible_loss"], start=1):
            part = make_part("unknown", cause=cause, reason=f"reason {revision}")
            (alert,) = service.announce(make_event(part, revision=revision, pga_m_s2=0.1), clock())
            assert alert.severity == "warning"
            eventually(lambda part=part: part.reason in last_heard(), 15)


def test_a_restarted_alertmanager_is_told_again(start_service, alertmanager, clock):
    service = start_service(alertmanager=[{"url": alertmanager.url}])
    service.announce(make_event(), clock())
    eventually(lambda: service.history.page()[0].deliveries[0].state == "delivered")
    alertmanager.kill()
    alertmanager.start()
    assert alertmanager.firing() == []
    clock.skipped_s += 60
    assert eventually(alertmanager.firing) == ["SpanwatchEventFinal critical"]


def test_ends_are_repeated_for_five_minutes_and_acknowledging_ends_only_an_event(start_service, receiver, clock):
    keys = {"alertmanager": [{"url": receiver.url}], "alerts": {"raise_after_s": 0, "clear_after_s": 0}}

    def firing_in_repeat_after(skip_s):
        clock.skipped_s += skip_s
        start_service(**keys).stop(30)
        entries = receiver.taken[-1].json
        return {entry["labels"]["alertname"]: parse_time(entry["endsAt"]) > clock() for entry in entries}

    service = start_service(**keys)
    alerts = service.announce(make_event(), clock()) + service.observe_disk(True, clock())
    for state in ("online", "offline", "online"):
        nodes = [NodeReport(id="footing", state="online"), NodeReport(id="cap", state=state)]
        service.observe_nodes("river", nodes, clock())
    service.stop(30)
    for alert in alerts:
        service.history.acknowledge(alert.id, by="on-call", now_s=clock())
    ended = {"SpanwatchEventFinal": False, "SpanwatchNodeOffline": False}
    assert firing_in_repeat_after(60) == ended | {"SpanwatchDiskFull": True}
    assert firing_in_repeat_after(300) == {"SpanwatchDiskFull": True}
