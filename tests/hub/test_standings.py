"""What a gateway's own history makes of its measurements, against the hub's rule."""

from types import SimpleNamespace

import pytest

from spanwatch.gateway.bridge_reports import BridgeReporter
from spanwatch.hub.network import NetworkState
from spanwatch.hub.service import NetworkService
from spanwatch.hub.settings import HubSettings
from spanwatch.network.rows import rows_of
from spanwatch.results.baselines import Acceptance
from spanwatch.results.event import NodeQuality
from spanwatch.storage.store import Store
from spanwatch.times import to_datetime
from tests.support.stored import SITE, START_S, measurement, save

HOUR_S, STRONG = 3600, {"pga_m_s2": 4.0}


class ServedList:
    """A gateway's store with a baseline, and the list that follows from it."""

    def __init__(self, store):
        self.store, self.after_s = store, 0
        clocks = {"clock": lambda: START_S + self.after_s + 60, "steady_clock": lambda: self.after_s}
        self.network = NetworkState(HubSettings(), store.database, (SITE.id,), **clocks)
        self.shake(1.0)

    def shake(self, after, **figures):
        self.after_s += HOUR_S
        save(self.store, measurement(self.after_s, after, **figures))
        return self.report()

    def report(self):
        self.network.take_local(SITE.id, *BridgeReporter(SITE, self.store, None).read(None, None, self.network.clock()))
        return self.row

    @property
    def row(self):
        return rows_of(self.network.refresh().ranking)[0]


@pytest.fixture
def served(tmp_path):
    with Store(tmp_path / "data") as store:
        yield ServedList(store)


@pytest.mark.parametrize(
    "main_shock", [{"after": 1.0}, {"after": 0.88}, {"after": 1.0, "minimum": 0.6}, {"after": 0.6}, {"after": "sensor"}]
)
def test_a_tremor_that_measures_nothing_moves_no_bridge(served, main_shock):
    before, after = served.shake(**main_shock, **STRONG), served.shake("weak_shaking")
    assert (after.band, after.chance) == (before.band, before.chance)


def test_a_call_that_the_gateway_has_cleared_does_not_come_back(served):
    assert served.shake("sensor", **STRONG).band == "unjudged"
    cleared = served.shake(1.0)
    assert served.shake("weak_shaking").band == cleared.band != "unjudged"
    assert served.shake(0.6, **STRONG).band == "loss"
    time = to_datetime(served.network.clock())
    served.store.accept_baseline(SITE.id, Acceptance(part="pier", by="day shift", note="repaired", time=time))
    assert served.report().band == served.shake("weak_shaking").band == cleared.band


def test_a_new_data_folder_that_takes_the_damaged_bridge_for_its_baseline_clears_nothing(served, tmp_path):
    served.shake(0.6, **STRONG)
    with Store(tmp_path / "new") as served.store:
        served.shake(0.6)
        row = served.shake(0.6)
    assert served.network.state_of(SITE.id).standing.status == "unchanged"
    assert (row.band, "lost that record" in row.why) == ("unjudged", True)


@pytest.mark.parametrize(
    ("quality", "is_measured"),
    [({"completeness": 1}, True), ({"completeness": 0.5}, False), ({"completeness": 1, "fault": "clips"}, False)],
)
def test_only_a_sound_ground_record_counts_as_measured_shaking(served, monkeypatch, quality, is_measured):
    save(
        served.store,
        measurement(2 * HOUR_S, **STRONG).model_copy(update={"nodes": {"footing": NodeQuality(**quality)}}),
    )
    ground = SimpleNamespace(periods_s=[0.5, 2], spectra_m_s2={"footing.x": [1, 1]})
    monkeypatch.setattr(served.store, "traces", lambda _: SimpleNamespace(ground=ground))
    assert (served.report().shaking == "measured") == is_measured


def test_a_site_that_can_no_longer_be_reported_on_does_not_stay_unchanged(served):
    served.shake(1.0, **STRONG)
    served.after_s += 200
    NetworkService(served.network, served.store.database).look()
    assert served.row.band == "unjudged"
    assert served.report().why.startswith("No loss")
