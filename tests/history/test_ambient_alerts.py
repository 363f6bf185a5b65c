"""What ambient vibration finds goes out once, through the gateway's database and alerts."""

import pytest

from tests.support.ambient_history import pier_window
from tests.support.history import STRONG
from tests.support.recording_gateway import RecordingGateway
from tests.support.stored import measurement


@pytest.fixture
def gateway(tmp_path):
    with RecordingGateway(tmp_path) as gateway:
        watch(gateway, 0, 1, 1, 1)
        yield gateway


def watch(gateway, from_s, *ratios, is_backlog=False):
    for number, ratio in enumerate(ratios, 1):
        gateway.store.save_history(gateway.site, [pier_window(from_s + 600 * number, ratio)])
        if not is_backlog or number == len(ratios):
            gateway.recorder.catch_up(gateway.site)


def told(gateway):
    return [(alert.type, alert.severity) for alert in gateway.alerts]


def test_a_loss_with_no_earthquake_is_alerted_once_and_again_when_it_deepens(gateway):
    watch(gateway, 1800, 0.78, 0.78, 0.77, 0.78)
    assert told(gateway) == [("condition.changed", "critical")]
    assert "pier has lost 22% of its stiffness, with no earthquake" in gateway.alerts[0].headline
    watch(gateway, 4200, 0.6, 0.6)
    assert told(gateway) == [("condition.changed", "critical")] * 2


@pytest.mark.parametrize("is_backlog", [False, True], ids=["live", "backlog"])
def test_an_earthquakes_loss_gets_a_follow_up_and_then_one_all_clear(gateway, is_backlog):
    gateway.close(measurement(1850, 0.6, **STRONG))
    watch(gateway, 1900, 0.7, 0.75)
    assert told(gateway) == [("event.final", "critical"), ("condition.changed", "critical")]
    gateway.restart()
    watch(gateway, 3100, 0.97, 0.98, 0.99, "sensor", 1.0, is_backlog=is_backlog)
    assert told(gateway)[2:] == [("condition.changed", "info")]
    assert "is withdrawn" in gateway.alerts[-1].headline
    assert ("pier", "critical") not in gateway.open_alerts


def test_a_loss_that_is_gone_by_the_first_window_gets_its_all_clear(gateway):
    gateway.close(measurement(1850, 0.6, **STRONG))
    watch(gateway, 1900, 0.99, 1.0, 1.0)
    assert told(gateway) == [("event.final", "critical"), ("condition.changed", "info")]


def test_a_harmless_earthquake_gets_no_follow_up(gateway):
    gateway.close(measurement(1850, 0.95, **STRONG))
    watch(gateway, 1900, 1.0, 1.0)
    assert [alert.type for alert in gateway.alerts] == ["event.final"]
