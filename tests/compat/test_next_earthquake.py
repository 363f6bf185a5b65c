"""The release's history goes on: what it learned and what was accepted decide the next verdicts."""

import time

import pytest

from tests.compat import answers, bridge, frozen
from tests.compat.answers import SITE
from tests.compat.comparing import lost_values
from tests.support.gateway import send, wait_for
from tests.support.receiver import Receiver

OLD = frozen.load("answers")


def test_a_new_earthquake_is_judged_against_the_old_baselines_and_leaves_the_old_events_alone(tmp_path):
    old_events = OLD["api"][f"{SITE}/events"]["events"]
    start_s = max(int(time.time()) - bridge.RECORD_S, OLD["end_s"])
    frozen.unpack(tmp_path)
    with Receiver() as receiver, bridge.serving(tmp_path, receiver) as gateway:
        send(gateway.broker, bridge.packets(bridge.shake(start_s, 1, lost=["north", "south"])), bridge.SITE_ID)
        wait_for(lambda: len(gateway.finals(bridge.SITE_ID)) > len(old_events), 60)
        new, *earlier = gateway.finals(bridge.SITE_ID)
        baselines = gateway.get(f"{SITE}/baselines")
        assert gateway.terminate() == 0

    # Both piers are 30% softer than they were built, but only the north one's loss was accepted.
    north, south = new["parts"]["north"], new["parts"]["south"]
    assert (north["verdict"], south["verdict"]) == ("unchanged", "loss")
    assert north["stiffness_ratio"]["baseline"] == pytest.approx(0.7, rel=0.03)
    assert south["stiffness_ratio"]["baseline"] == pytest.approx(1, rel=0.03)
    assert lost_values(old_events, earlier) == []
    for part, old in OLD["api"][f"{SITE}/baselines"]["parts"].items():
        readings = [reading for reading in baselines["parts"][part]["readings"] if reading["event_id"] != new["id"]]
        assert lost_values(old["readings"], readings) == []
    # The stop has moved the old journal into the archive.
    journalled = old_events[0]["id"]
    assert lost_values(OLD["exports"][journalled], answers.export(tmp_path, journalled)) == []
