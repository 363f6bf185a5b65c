"""The gateway's memory over a simulated day, with an earthquake every hour, lost packets and daily life's rubbish."""

import argparse
import random
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.traffic import processes_of, publish_frame, sender
from spanwatch.wire.packets import encode_binary
from spanwatch_sim.happenings import Earthquake
from spanwatch_sim.recording import simulate
from tests.support.gateway import PACKET_S, Served, wait_for
from tests.support.mosquitto import Mosquitto
from tests.support.stored import SITE

HOUR_S = 3600
LOST_SHARE = 0.001


def hour_of_frames(hour, start_s):
    """The nodes restart every hour, and a stranger calls under a new name for every hundredth packet."""
    dice, quake = random.Random(hour), Earthquake(at_s=1800, pga_m_s2=1)
    recording = simulate(SITE, [quake], duration_s=HOUR_S, start_s=start_s + hour * HOUR_S, seed=hour)
    for number, block in enumerate(recording.blocks(PACKET_S)):
        payload = encode_binary(replace(block, boot=str(hour)))
        if dice.random() > LOST_SHARE:
            yield publish_frame("bridge", block.node_id, payload, number)
        if number % 100 == 0:
            yield publish_frame("bridge", f"stranger-{hour}-{number}", payload, number)


def has_taken(served, messages):
    taken = served.metric("messages_total") + served.metric("dropped_total")
    return taken == messages and not served.health()["queued_packets"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=24)
    hours = parser.parse_args().hours
    start_s, sent, sizes_mb = int(time.time()) - hours * HOUR_S, 0, []
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(folder, extra="max_inflight_messages 1000") as mosquitto,
        Served(Path(folder), mosquitto=mosquitto) as served,
        sender(mosquitto.broker) as send,
    ):
        served.wait_until_healthy()
        for hour in range(hours):
            frames = list(hour_of_frames(hour, start_s))
            send(b"".join(frames))
            sent += len(frames)
            wait_for(lambda sent=sent: has_taken(served, sent), 600)
            sizes_mb.append([round(process.memory_info().rss / 1e6) for process in processes_of(served)])
        print(
            f"{sent} messages, {len(served.finals())} events, {served.metric('estimator_restarts_total'):.0f} restarts"
        )
    for name, own in zip(("gateway", "estimator"), zip(*sizes_mb, strict=True), strict=True):
        print(f"{name}, resident MB after each hour:", *own)


if __name__ == "__main__":
    main()
