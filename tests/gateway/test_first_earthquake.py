"""A real `serve`, from installation through a damaging first earthquake and a restart to the follow-up alert."""

import time

import pytest

from spanwatch.wire.status import NodeStatus, encode_status
from spanwatch.wire.topics import build_topic
from spanwatch_sim.ground.background import Background
from spanwatch_sim.happenings import Damage, Earthquake
from spanwatch_sim.recording import simulate
from tests.support.gateway import Served, alert_ids, cut_at, mqtt_client, send, wait_for
from tests.support.stored import SITE, SITE_TEXT

QUAKE_S, RECORD_S = 2500, 4000


def test_the_first_earthquake_is_judged_and_the_all_clear_follows_a_restart(tmp_path, receiver):
    healing = Damage(part="pier", at_s=QUAKE_S + 6, share=0.3, hold_s=400, recovery_s=200)
    shaking, traffic = [Earthquake(at_s=QUAKE_S, pga_m_s2=2)], Background(ambient_m_s2=2e-3)
    start_s = (time.time() - RECORD_S) // 600 * 600
    recording = simulate(SITE, shaking, damage=[healing], background=traffic, duration_s=RECORD_S, start_s=start_s)
    quiet, rest = cut_at(recording.blocks(5), QUAKE_S - 60)
    quake, after = cut_at(rest, 200)
    with Served(tmp_path, receiver=receiver, sites={"bridge": SITE_TEXT.format(site_id="bridge")}) as served:
        served.wait_until_healthy()
        assert served.get("sites/bridge/ambient")["baselines"][0]["stage"] == "none"
        with mqtt_client(served.broker) as client:
            status = encode_status(NodeStatus(online=True, temperature_c=11))
            client.publish(build_topic("bridge", "cap", "status"), status, qos=1).wait_for_publish(60)
        send(served.broker, quiet)
        wait_for(lambda: served.metric("windows_total") == 4)
        ambient = served.get("sites/bridge/ambient")
        assert (ambient["baselines"][0]["stage"], ambient["last_window"]["temperature_c"]) == ("established", 11)

        send(served.broker, quake)
        wait_for(lambda: alert_ids(receiver, "event.final"))
        (event,) = served.finals()
        ratio = event["parts"]["pier"]["stiffness_ratio"]
        assert (event["verdict"], ratio["after"] / ratio["baseline"]) == ("loss", pytest.approx(0.7, abs=0.06))

        served.kill()
        served.start()
        served.wait_until_healthy()
        send(served.broker, after)
        wait_for(lambda: served.get("sites/bridge")["verdict"] == "recovered")
        wait_for(lambda: any("recovered" in str(request.json) for request in changes(receiver)))
        conditions = served.get("sites/bridge/conditions")["conditions"][::-1]
    first_after = conditions[[one["event_id"] for one in conditions].index(event["id"]) + 1]
    assert (first_after["verdict"], first_after["change"]) == ("loss", pytest.approx(-0.3, abs=0.05))
    assert len({one["time"] for one in conditions}) == len(conditions)
    assert len(alert_ids(receiver, "event.final")) == 1


def changes(receiver):
    return [request for request in list(receiver.taken) if request.json["type"] == "condition.changed"]
