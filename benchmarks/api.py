"""How fast the API answers while 25 sites shake, with dashboards open and some of them no longer reading."""

import json
import socket
import threading
import time
from collections import defaultdict
from contextlib import ExitStack, suppress

import httpx
import numpy as np

from benchmarks.gateway_load import LEAD_S, PIERS, SITE_IDS, gateway, play, schedule
from spanwatch.storage.store import Store
from spanwatch.times import parse_time
from spanwatch_sim.happenings import Earthquake
from tests.support.staged import TOO_WEAK, earthquake, traces_for
from tests.support.stored import save_with_verdicts

EARLIER_EVENTS = 100  # at each site
READING, STALLED = 10, 5  # live streams
DURATION_S = 70
SITE = f"sites/{SITE_IDS[0]}"
LAST = f"{SITE}/events/{SITE_IDS[0]}-{EARLIER_EVENTS - 1}"
ROUTES = {
    "sites": "sites",
    "one site": SITE,
    "nodes": f"{SITE}/nodes",
    "100 events": f"{SITE}/events",
    "history": f"{SITE}/history",
    "one event": LAST,
    "traces": f"{LAST}/traces",
    "alerts": "alerts",
}


def add_history(folder):
    with Store(folder) as store, store.database.transaction():
        for site in store.sites():
            parts = {part.id: TOO_WEAK for part in site.parts}
            for day in range(EARLIER_EVENTS):
                event = earthquake(day, site_id=site.id).model_copy(update={"parts": parts, "verdict": "unknown"})
                save_with_verdicts(store, site, event, traces_for(event) if day == EARLIER_EVENTS - 1 else None)


def stream_url(served, site_id):
    return served.http.base_url.join(f"/api/v1/live?site={site_id}&node=footing-0&node=cap-0")


def follow(url, until_s, ages_s):
    """Notes how old the newest sample of each message is when it arrives."""
    with suppress(httpx.HTTPError), httpx.stream("GET", url, trust_env=False, timeout=30) as reply:
        for line in reply.iter_lines():
            if line.startswith('data: {"start"'):
                samples = json.loads(line.removeprefix("data: "))
                length_s = len(samples["nodes"]["cap-0"]["y"]) / samples["rate_hz"]
                ages_s.append(time.time() - parse_time(samples["start"]) - length_s)
            if time.time() > until_s:
                return


def stall(url):
    connection = socket.create_connection((url.host, url.port))
    connection.sendall(b"GET %b HTTP/1.1\r\nHost: localhost\r\n\r\n" % url.raw_path)
    return connection


def time_routes(served, until_s):
    times_s = defaultdict(list)
    while time.time() < until_s:
        waveform = f"{SITE}/waveform?node=cap-0&axis=y&start={time.time() - 60}&end={time.time()}"
        for name, route in (ROUTES | {"a minute's waveform": waveform}).items():
            times_s[name].append(served.http.get(f"/api/v1/{route}").raise_for_status().elapsed.total_seconds())
            time.sleep(0.05)
    return times_s


def main():
    with gateway(SITE_IDS, PIERS) as served, ExitStack() as stack:
        add_history(served.data)
        frames = schedule(SITE_IDS, PIERS, [Earthquake(at_s=15, pga_m_s2=2)], DURATION_S, time.time() + LEAD_S)
        until_s, ages_s = frames[-1][0], []
        playing = threading.Thread(target=play, args=(served, frames))
        playing.start()
        time.sleep(LEAD_S + 5)
        for site_id in SITE_IDS[:READING]:
            threading.Thread(target=follow, args=(stream_url(served, site_id), until_s, ages_s)).start()
        for site_id in SITE_IDS[:STALLED]:
            stack.enter_context(stall(stream_url(served, site_id)))
        times_s = time_routes(served, until_s)
        playing.join()
    print(f"{'':24} median     95%   worst")
    for name, own_s in (times_s | {"age of live samples": ages_s}).items():
        print("{:24}{:5.0f} ms{:5.0f} ms{:5.0f} ms".format(name, *np.percentile(own_s, [50, 95, 100]) * 1000))


if __name__ == "__main__":
    main()
