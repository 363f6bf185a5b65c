"""Kills the gateway, Mosquitto, InfluxDB and the receiver at random moments while earthquakes go on.

The gateway's clock steps meanwhile, and half of its deaths leave torn writes. Afterwards every sample must be stored,
every alert delivered, and each event and each change of a verdict must have had one alert id.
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
from spanwatch.storage.store import Store
from spanwatch_drivers.publisher import Publisher
from spanwatch_sim.happenings import Damage, Earthquake
from spanwatch_sim.recording import simulate
from tests.support.disk_faults import tear_writes
from tests.support.gateway import PACKET_S, Served, influx_samples, wait_for
from tests.support.influx import Influxd
from tests.support.mosquitto import Mosquitto
from tests.support.receiver import Receiver
from tests.support.stepped_clock import SteppedClock
from tests.support.stored import SITE

QUAKE_EVERY_S = 100
KILLS_PER_QUAKE = 4
VICTIMS = ("gateway", "mosquitto", "estimator", "influxdb", "gateway", "receiver")
KILLS_PER_CLOCK_STEP = 3
DAY_S = 86_400


def earthquakes(count, seed):
    """The pier is whole until the last but one."""
    quakes = [Earthquake(at_s=20 + QUAKE_EVERY_S * n, pga_m_s2=1.5) for n in range(count)]
    damage = [Damage(part="pier", at_s=quakes[-2].at_s + 6, share=0.3)]
    duration_s = QUAKE_EVERY_S * count
    start_s = int(time.time()) - duration_s
    return simulate(SITE, quakes, damage=damage, duration_s=duration_s, start_s=start_s, seed=seed).blocks(PACKET_S)


def clock_offsets_s(count, dice):
    """Every other step sets the clock right. One of the wrong ones is to 1970."""
    wrong_s = [-90, 90, -3600, 3600, -400 * DAY_S, 400 * DAY_S, DAY_S - time.time()]
    return [0 if step % 2 else dice.choice(wrong_s) for step in range(count)]


def kill_and_restart(victim, parts, dice, *, is_torn):
    served = parts["gateway"]
    if victim == "estimator":
        wait_for(lambda: served.child("estimation")).kill()
        return
    part = parts[victim]
    part.stop() if victim == "receiver" else part.kill()
    if is_torn:
        tear_writes(served.data, dice)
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


def delivery_faults(folder, receiver):
    taken = {request.headers["webhook-id"] for request in receiver.taken}
    with Store(folder, create=False) as store:
        rows = store.database.query("SELECT id, subject FROM alerts WHERE number IN (SELECT alert FROM deliveries)")
    yield from (f"an alert about {row['subject']} never came" for row in rows if row["id"] not in taken)
    if any(request.json["type"] == "database.damaged" for request in receiver.taken):
        yield "a torn write was taken for a damaged database"


def is_settled(served, quakes):
    health = served.health()
    is_idle = not (health["queued_packets"] or health["pending_alerts"] or health["influx_pending_points"])
    return health["ok"] and is_idle and not served.metric("late_spans") and len(served.finals()) >= quakes


def run(folder, kills, seed):
    dice, quakes = random.Random(seed), max(3, kills // KILLS_PER_QUAKE)
    blocks = earthquakes(quakes, seed)
    victims = dice.sample([VICTIMS[n % len(VICTIMS)] for n in range(kills)], kills)
    torn = [turn for turn, victim in enumerate(victims) if victim == "gateway"][::2]
    stepped = sorted(dice.sample(range(kills), kills // KILLS_PER_CLOCK_STEP))
    offsets_s = dict(zip(stepped, clock_offsets_s(len(stepped), dice), strict=True))
    clock = SteppedClock(folder / "clock")
    with ExitStack() as stack:
        mosquitto = stack.enter_context(Mosquitto(folder, persistent=True))
        influxd, receiver = stack.enter_context(Influxd(folder)), stack.enter_context(Receiver())
        peers = {"mosquitto": mosquitto, "receiver": receiver}
        served = stack.enter_context(Served(folder, "--influx", influxd.url, **peers, environment=clock.environment))
        publisher = stack.enter_context(Publisher(mosquitto.broker, "bridge", patience_s=2))
        parts = {"gateway": served, "influxdb": influxd} | peers
        served.wait_until_healthy()
        for turn, share in enumerate(np.array_split(np.arange(len(blocks)), kills)):
            nodes = threading.Thread(target=trickle, args=(publisher, [blocks[at] for at in share], 2))
            nodes.start()
            if turn in offsets_s:  # before the blow, or while its victim is down or starting
                threading.Timer(dice.uniform(0, 2), clock.set, [offsets_s[turn]]).start()
            time.sleep(dice.uniform(0, 2))
            kill_and_restart(victims[turn], parts, dice, is_torn=turn in torn)
            nodes.join()
        publisher.drain(180)
        wait_for(lambda: all(is_settled(served, quakes) and not time.sleep(0.5) for _ in range(4)), 180)
        events = served.finals()[::-1]
        return {
            "kills": dict(Counter(victims)),
            "torn writes": len(torn),
            "clock steps": len(stepped),
            "samples sent": sum(map(len, blocks)),
            "packets sent again": publisher.counts().resent,
            "samples missing from the archive": missing_samples(served.data, blocks),
            "samples missing from InfluxDB": sum(map(len, blocks)) - influx_samples(influxd, "bridge"),
            "earthquakes": quakes,
            "verdicts": [event["verdict"] for event in events],
            "events revised": sum(event["revision"] > 1 for event in events),
            "faults in the alerts": [*alert_faults(events, receiver), *delivery_faults(served.data, receiver)],
        }


def has_passed(figures):
    true_verdicts = ["unchanged"] * (figures["earthquakes"] - 2) + ["loss"] * 2
    faults = ("samples missing from the archive", "samples missing from InfluxDB", "faults in the alerts")
    return figures["verdicts"] == true_verdicts and not any(figures[name] for name in faults)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="A new folder in which the data and the logs stay.")
    options = parser.parse_args()
    logging.disable(logging.WARNING)  # the nodes complain of every kill
    with tempfile.TemporaryDirectory() as folder:
        if options.keep:
            options.keep.mkdir()
        figures = run(options.keep or Path(folder), options.kills, options.seed)
    for name, figure in figures.items():
        print(f"{name}: {figure}")
    if not has_passed(figures):
        raise SystemExit("FAILED")


if __name__ == "__main__":
    main()
