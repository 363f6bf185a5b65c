"""Kills the gateway, Mosquitto, InfluxDB and the receiver at random moments while earthquakes go on.

Afterwards every sample must be stored, and each event and each change of a verdict must have had one alert id.
"""

import argparse
import logging
import math
import random
import tempfile
import threading
import time
from collections import Counter
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

import numpy as np

from spanwatch.storage.archive import Archive
from spanwatch_drivers.publisher import Publisher
from spanwatch_sim.happenings import Damage, Earthquake
from spanwatch_sim.recording import simulate
from tests.support.gateway import PACKET_S, Served, influx_samples, wait_for
from tests.support.influx import Influxd
from tests.support.mosquitto import Mosquitto
from tests.support.receiver import Receiver
from tests.support.stored import SITE

QUAKE_EVERY_S = 100
KILLS_PER_QUAKE = 4
VICTIMS = ("gateway", "mosquitto", "estimator", "influxdb", "gateway", "receiver")


def earthquakes(count, seed):
    """The pier is whole until the last but one."""
    quakes = [Earthquake(at_s=20 + QUAKE_EVERY_S * n, pga_m_s2=1.5) for n in range(count)]
    damage = [Damage(part="pier", at_s=quakes[-2].at_s + 6, share=0.3)]
    duration_s = QUAKE_EVERY_S * count
    start_s = int(time.time()) - duration_s
    return simulate(SITE, quakes, damage=damage, duration_s=duration_s, start_s=start_s, seed=seed).blocks(PACKET_S)


def kill_and_restart(victim, parts, dice):
    served = parts["gateway"]
    if victim == "estimator":
        wait_for(lambda: served.child("estimation")).kill()
        return
    part = parts[victim]
    part.stop() if victim == "receiver" else part.kill()
    time.sleep(dice.uniform(0, 1))
    part.start()
    if victim == "gateway" and dice.random() < 0.7:  # else the next blow may fall while it recovers
        served.wait_until_healthy()


def trickle(publisher, blocks, seconds):
    for block in blocks:
        publisher.publish(block)
        time.sleep(seconds / len(blocks))


def missing_samples(folder, blocks):
    stored = {(block.node_id, block.seq): block.axes_m_s2 for block in Archive(folder).blocks("bridge", 0, math.inf)}

    def is_stored(block):
        axes = stored.get((block.node_id, block.seq))
        return axes and all(np.allclose(axes[axis], block.axes_m_s2[axis], rtol=0, atol=2e-6) for axis in "xyz")

    return sum(len(block) for block in blocks if not is_stored(block))


def alert_faults(events, receiver):
    """What is wrong with the alerts that the receiver took, where one id counts once."""
    bodies = {request.headers["webhook-id"]: request.json for request in receiver.taken}.values()
    told = [body for body in bodies if body["type"].startswith("event.")]
    for stray in {body["data"]["id"] for body in told} - {event["id"] for event in events}:
        yield f"{stray} was alerted but is not stored"
    for event in events:
        own = [body for body in told if body["data"]["id"] == event["id"]]
        kinds = Counter(body["type"] for body in own)
        closings = [body["data"] for body in own if body["type"] in ("event.final", "event.revised")]
        verdicts = [data["verdict"] for data in sorted(closings, key=lambda data: data["revision"])]
        if kinds["event.final"] != 1 or kinds["event.started"] > 1:
            yield f"{event['id']} had the alerts {dict(kinds)}"
        if verdicts[-1:] != [event["verdict"]] or any(one == other for one, other in pairwise(verdicts)):
            yield f"{event['id']} is {event['verdict']} and was alerted as {verdicts}"


def is_settled(served, quakes):
    health = served.health()
    is_idle = not (health["queued_packets"] or health["pending_alerts"] or health["influx_pending_points"])
    return health["ok"] and is_idle and not served.metric("late_spans") and len(served.finals()) >= quakes


def run(folder, kills, seed):
    dice, quakes = random.Random(seed), max(3, kills // KILLS_PER_QUAKE)
    blocks = earthquakes(quakes, seed)
    victims = dice.sample([VICTIMS[n % len(VICTIMS)] for n in range(kills)], kills)
    with ExitStack() as stack:
        mosquitto = stack.enter_context(Mosquitto(folder, persistent=True))
        influxd, receiver = stack.enter_context(Influxd(folder)), stack.enter_context(Receiver())
        served = stack.enter_context(Served(folder, "--influx", influxd.url, mosquitto=mosquitto, receiver=receiver))
        publisher = stack.enter_context(Publisher(mosquitto.broker, "bridge", patience_s=2))
        parts = {"gateway": served, "mosquitto": mosquitto, "influxdb": influxd, "receiver": receiver}
        served.wait_until_healthy()
        for victim, share in zip(victims, np.array_split(np.arange(len(blocks)), kills), strict=True):
            nodes = threading.Thread(target=trickle, args=(publisher, [blocks[at] for at in share], 2))
            nodes.start()
            time.sleep(dice.uniform(0, 2))
            kill_and_restart(victim, parts, dice)
            nodes.join()
        publisher.drain(180)
        wait_for(lambda: all(is_settled(served, quakes) and not time.sleep(0.5) for _ in range(4)), 180)
        events = served.finals()[::-1]
        return {
            "kills": dict(Counter(victims)),
            "samples sent": sum(map(len, blocks)),
            "packets sent again": publisher.counts().resent,
            "samples missing from the archive": missing_samples(served.data, blocks),
            "samples missing from InfluxDB": sum(map(len, blocks)) - influx_samples(influxd, "bridge"),
            "earthquakes": quakes,
            "verdicts": [event["verdict"] for event in events],
            "events revised": sum(event["revision"] > 1 for event in events),
            "faults in the alerts": list(alert_faults(events, receiver)),
        }


def has_passed(figures):
    true_verdicts = ["unchanged"] * (figures["earthquakes"] - 2) + ["loss"] * 2
    faults = ("samples missing from the archive", "samples missing from InfluxDB", "faults in the alerts")
    return figures["verdicts"] == true_verdicts and not any(figures[name] for name in faults)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    logging.disable(logging.WARNING)  # the nodes complain of every kill
    with tempfile.TemporaryDirectory() as folder:
        figures = run(Path(folder), options.kills, options.seed)
    for name, figure in figures.items():
        print(f"{name}: {figure}")
    if not has_passed(figures):
        raise SystemExit("FAILED")


if __name__ == "__main__":
    main()
