from types import SimpleNamespace

import pytest

from spanwatch.alerts.conditions import NodeReport
from spanwatch.alerts.service import AlertService
from spanwatch.gateway import report_loop
from spanwatch.gateway.report_loop import ReportLoop
from spanwatch.gateway.views import NodeView
from spanwatch.storage.store import Store
from tests.support.staged import Staged, twin_piers


@pytest.fixture
def bench(tmp_path, monkeypatch):
    with Store(tmp_path) as store:
        site, bench = twin_piers(), SimpleNamespace(steady_s=0, told=[], state="online")
        monkeypatch.setattr(report_loop, "time", SimpleNamespace(monotonic=lambda: bench.steady_s, time=lambda: 0))
        gateway, bench.alerts = Staged(store, site), AlertService([site], store.database)
        gateway.nodes = lambda _: [NodeView(id=node.id, role=node.role, state=bench.state) for node in site.nodes]
        bench.nodes = [NodeReport(id=node.id, state="offline") for node in site.nodes]
        bench.loop = ReportLoop(
            gateway, [site.id], [lambda _, standing, __: bench.told.append(standing.blindness)], None
        )
        yield bench


def test_a_gateway_is_blind_only_once_its_fault_has_lasted(bench):
    for bench.steady_s, is_working in ((1, False), (2, True), (8, False), (13, False), (14, True)):
        bench.loop.look(0, is_working=is_working)
    assert bench.told == [None, None, "it is not working", None]


def test_a_site_is_blind_from_its_alarm_until_a_ground_node_is_back(bench):
    bench.state = "offline"
    bench.loop.look(0, is_working=True)
    for now_s in range(40):
        bench.alerts.observe_nodes("river", bench.nodes, now_s)
    bench.loop.look(1, is_working=True)
    bench.state = "online"
    bench.loop.look(1, is_working=True)
    assert bench.told == [None, "no ground sensor is working", None]
