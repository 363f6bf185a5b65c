"""One `serve` behind Mosquitto: a calm bridge, 25 sites that shake at once, and the most that it can take."""

import argparse
import asyncio
import gc
import signal
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import aiomqtt
import numpy as np

from benchmarks.traffic import cpu_s, publish_frame, resident_mb, sender, viaduct, viaduct_text
from spanwatch.times import parse_time
from spanwatch.wire.packets import encode_json
from spanwatch_sim.happenings import Earthquake
from spanwatch_sim.recording import simulate
from tests.support.gateway import PACKET_S, Served, wait_for
from tests.support.mosquitto import Mosquitto

SITE_IDS = [f"site-{n}" for n in range(25)]
PIERS = 10
LEAD_S = 5  # in which to prepare the packets


@contextmanager
def gateway(site_ids, piers):
    sites = {site_id: viaduct_text(site_id, piers) for site_id in site_ids}
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(folder, extra="max_inflight_messages 1000") as mosquitto,
        Served(Path(folder), mosquitto=mosquitto, sites=sites) as served,
    ):
        served.wait_until_healthy()
        yield served


def schedule(site_ids, piers, quakes, duration_s, start_s):
    """JSON packets as (when it is due, its frame). The sites' turns are spread evenly over a packet's length."""
    blocks = simulate(viaduct(piers), quakes, duration_s=duration_s, start_s=start_s).blocks(PACKET_S)
    payloads = [(block.end_s, block.node_id, encode_json(block)) for block in blocks]
    due = sorted(
        (end_s + PACKET_S * turn / len(site_ids), site_id, node_id, payload)
        for turn, site_id in enumerate(site_ids)
        for end_s, node_id, payload in payloads
    )
    return [(due_s, publish_frame(*packet, number)) for number, (due_s, *packet) in enumerate(due)]


def play(served, frames):
    with sender(served.broker) as send:
        for due_s, frame in frames:
            if (wait_s := due_s - time.time()) > 0:
                time.sleep(wait_s)
            send(frame)
        wait_for(lambda: is_done(served, len(frames)), 300)


def is_done(served, packets):
    health = served.health()
    is_idle = not (health["queued_packets"] or health["verdict_wait_s"])
    return is_idle and served.metric("messages_total", outcome="stored") >= packets


def calm(duration_s=30):
    with gateway(["calm"], 12) as served:
        frames = schedule(["calm"], 12, [], duration_s + 10, time.time())
        playing = threading.Thread(target=play, args=(served, frames))
        playing.start()
        time.sleep(8)
        before = cpu_s(served)
        time.sleep(duration_s)
        shares = (np.array(cpu_s(served)) - before) / duration_s
        playing.join()
        print(f"calm, 24 nodes: {shares.sum():.1%} of a core ({shares[0]:.1%} intake), {resident_mb(served):.0f} MB")


def probe(served):
    """How long a route took, and how far estimates and verdicts are behind: in the broker, then in the gateway."""
    began_s = time.perf_counter()
    served.get(f"sites/{SITE_IDS[-1]}/events")
    answer_s = time.perf_counter() - began_s
    node = served.get(f"sites/{SITE_IDS[0]}/nodes")["nodes"][0]
    in_broker_s = parse_time(node["last_seen"]) - parse_time(node["last_sample"])
    health = served.health()
    lag_s, wait_s = in_broker_s + health["lag_s"], in_broker_s + health["verdict_wait_s"]
    return time.time(), answer_s, lag_s, max(lag_s, wait_s), resident_mb(served)


def shaking(duration_s=80):
    with gateway(SITE_IDS, PIERS) as served:
        quake, start_s = Earthquake(at_s=15, pga_m_s2=2), time.time() + LEAD_S
        frames = schedule(SITE_IDS, PIERS, [quake], duration_s, start_s)
        gc.freeze()  # a collection here would pass for a slow answer
        before, probes = cpu_s(served), []
        playing = threading.Thread(target=play, args=(served, frames))
        playing.start()
        time.sleep(LEAD_S + 2)
        while time.time() < frames[-1][0]:
            probes.append(probe(served))
            time.sleep(0.2)
        playing.join()
        times_s, answers_s, lags_s, waits_s, sizes_mb = np.array(probes).T
        shaking_lags_s = lags_s[(times_s > start_s + quake.at_s) & (times_s < start_s + quake.end_s)]
        shares = (np.array(cpu_s(served)) - before) / duration_s
        finals = sum(len(served.finals(site_id)) for site_id in SITE_IDS)
        print(f"shaking, {2 * PIERS * len(SITE_IDS)} nodes: {len(frames)} packets stored, {finals} events closed,")
        print(f"  {served.metric('dropped_total'):.0f} dropped, {sizes_mb.max():.0f} MB at most,")
        print(f"  {shares[0]:.0%} of a core for intake and the API, {shares[1]:.0%} for the estimator,")
        for when, lags in {
            "during the shaking": shaking_lags_s,
            "over all, while the events close too": lags_s,
            "if the wait for a verdict counts as well": waits_s,
        }.items():
            figures = np.percentile(lags, [50, 99, 100])
            print("  behind by {:.2f} s (median), {:.2f} s (99%), {:.2f} s (worst) {},".format(*figures, when))
        print("  API {:.0f} ms (median), {:.0f} ms (99%)".format(*np.percentile(answers_s * 1000, [50, 99])))


async def bare_rate(broker, frames):
    """Packets a second for an aiomqtt subscriber that discards them, all waiting in the broker when it begins."""
    options = {"port": broker.port, "identifier": "bare", "clean_session": False}
    async with aiomqtt.Client(broker.host, **options) as client:
        await client.subscribe("spanwatch/#", qos=1)
    with sender(broker) as send:
        send(b"".join(frames))
        await asyncio.sleep(2)
    began_s, left = time.perf_counter(), len(frames)
    async with aiomqtt.Client(broker.host, **options) as client:
        async for _ in client.messages:
            if not (left := left - 1):
                break
    return len(frames) / (time.perf_counter() - began_s)


def most(duration_s=50):
    frames = [frame for _, frame in schedule(SITE_IDS, PIERS, [], duration_s, time.time() - 600)]
    with tempfile.TemporaryDirectory() as folder, Mosquitto(folder, extra="max_inflight_messages 1000") as mosquitto:
        bare = asyncio.run(bare_rate(mosquitto.broker, frames))
    with gateway(SITE_IDS, PIERS) as served, sender(served.broker) as send:
        served.process.send_signal(signal.SIGSTOP)
        send(b"".join(frames))
        time.sleep(2)
        before, began_s = cpu_s(served), time.perf_counter()
        served.process.send_signal(signal.SIGCONT)
        time.sleep(1)
        wait_for(lambda: is_done(served, len(frames)), 300)
        rate = len(frames) / (time.perf_counter() - began_s)
        intake_us, estimator_us = (np.array(cpu_s(served)) - before) / len(frames) * 1e6
    print(f"most: {rate:.0f} packets/s stored and estimated, {rate / bare:.2f} of a bare subscriber's {bare:.0f}")
    print(f"  CPU for a packet: {intake_us:.0f} us in intake, {estimator_us:.0f} us in the estimator")


def main():
    runs = {run.__name__: run for run in (calm, shaking, most)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=runs)
    only = parser.parse_args().only
    for name in [only] if only else runs:
        runs[name]()


if __name__ == "__main__":
    main()
