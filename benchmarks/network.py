"""A whole network: ranking 25,000 bridges on a new ShakeMap, and a real hub under the load of 10,000 gateways."""

import asyncio
import itertools
import re
import statistics
import tempfile
import time
from pathlib import Path

import httpx
import numpy as np
import psutil

from spanwatch.times import to_iso
from spanwatch_sim.region import inventory_csv, position_deg
from tests.support.hub import HubProcess, event, gateway_tables, report, secret_of, secrets_of, shakemap, signed

BRIDGES, GATEWAYS, EVENTS, MINUTE_S, ROUNDS = 25_000, 10_000, 1_000, 60, 5
MAP_SIDE = 700  # 490,000 points: about the most that ShakeMap writes
OTHER_COLUMNS = b" 6.7 12.34 45.67 8.912 760\n"  # so that a row is as long as a real map's
AT_ONCE = 64


def request(kind: str, data: dict) -> bytes:
    body, headers = signed(kind, data, secret_of(data["site"]))
    lines = ["POST /push HTTP/1.1", "host: 127.0.0.1", "connection: close", f"content-length: {len(body)}"]
    return "\r\n".join([*lines, *(f"{name}: {value}" for name, value in headers.items()), "", body]).encode()


async def push(port: int, requests: list[bytes], over_s: float) -> list[int]:
    """Each on a connection of its own, as gateways do. Returns the statuses."""
    began_s, turns = time.monotonic(), asyncio.Semaphore(AT_ONCE)

    async def one(number: int, content: bytes) -> int:
        await asyncio.sleep(began_s + over_s * number / len(requests) - time.monotonic())
        async with turns:
            reader, writer = await asyncio.open_connection("127.0.0.1", port)
            writer.write(content)
            reply = await reader.read()
            writer.close()
        return int(reply[9:12])

    return await asyncio.gather(*itertools.starmap(one, enumerate(requests)))


async def under_load(url: str, requests: list[bytes]) -> tuple[list[int], list[float]]:
    pushing, answers_s = asyncio.create_task(push(httpx.URL(url).port, requests, MINUTE_S - 1)), []
    async with httpx.AsyncClient(base_url=url, timeout=60, trust_env=False) as client:
        await asyncio.sleep(1)  # while this process is busy starting its requests
        while not pushing.done():
            asked_s = time.monotonic()
            (await client.get("/api/v1/network")).raise_for_status()
            answers_s.append(time.monotonic() - asked_s)
            await asyncio.sleep(0.25)
    return await pushing, answers_s


def traffic(site_ids: list[str], quake_s: float) -> tuple[list[bytes], list[bytes]]:
    """Each gateway's first report; then a minute's heartbeats, with each event as it opens and as it closes."""
    rng, first, timed = np.random.default_rng(0), [], []
    for number, site_id in enumerate(site_ids):
        latitude_deg, longitude_deg = position_deg(*rng.uniform(-55, 55, 2))
        own = {
            "bridge": {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg, "hazus_class": "HWB17"},
            "parts": [
                {"name": f"pier-{pier}", "status": "unchanged", "reason": "within 3% of it"} for pier in range(4)
            ],
        }
        first.append(request("bridge.report", report(site_id, 1, **own)))
        beat_s, version = rng.uniform(0, 60), 1
        if number < EVENTS:
            status, opens_s = "loss" if number % 50 == 0 else "unchanged", rng.uniform(0, 25)
            for at_s, step, own_event in (
                (opens_s, 2, event(site_id, "shaking", stage="open", start_s=quake_s + 5)),
                (opens_s + 30, 3, event(site_id, status, start_s=quake_s + 5)),
            ):
                timed.append(
                    (at_s, request("bridge.report", report(site_id, step, own_event["status"], own_event, **own)))
                )
                version = step if beat_s > at_s else version
        beat = {"site": site_id, "sent": to_iso(time.time()), "every_s": 60, "version": version}
        timed.append((beat_s, request("bridge.heartbeat", beat)))
    return first, [content for _, content in sorted(timed)]


def spread(values: list[float], scale: float, unit: str) -> str:
    low, middle, high = (scale * value for value in (min(values), statistics.median(values), max(values)))
    return f"{middle:.3g} {unit} ({low:.3g} to {high:.3g})"


def time_shakemaps(hub: HubProcess, quake_s: float) -> list[float]:
    """From the start of the upload until the list rests on it."""
    times_s = []
    for version in range(1, ROUNDS + 1):
        grid = shakemap(quake_s, 0.4 + 0.02 * version, version=version, side=MAP_SIDE)
        grid, began_s = re.sub(rb"(?<=\d)\n", OTHER_COLUMNS, grid), time.monotonic()
        hub.http.post("/api/v1/network/shakemaps", content=grid).raise_for_status()
        assert hub.listing(sensors=False)["bridges"][0]["shaking"] == "shakemap"
        times_s.append(time.monotonic() - began_s)
    return times_s


def main() -> None:
    site_ids, quake_s = [f"g{number}" for number in range(GATEWAYS)], int(time.time())
    first, minute = traffic(site_ids, quake_s)
    with tempfile.TemporaryDirectory() as name:
        (Path(name) / "bridges.csv").write_text(inventory_csv(BRIDGES))
        text = f'inventory = "../bridges.csv"\n{gateway_tables(site_ids)}'
        with HubProcess(Path(name) / "hub", text, secrets_of(site_ids)) as hub:
            process = psutil.Process(hub.process.pid)
            assert set(asyncio.run(push(hub.http.base_url.port, first, 0))) == {204}
            began_s, cpu_s = time.monotonic(), sum(process.cpu_times()[:2])
            statuses, answers_s = asyncio.run(under_load(hub.url, minute))
            took_s, cpu_s = time.monotonic() - began_s, sum(process.cpu_times()[:2]) - cpu_s
            time.sleep(2)
            listing = hub.listing()
            print(f"{listing['total']:,} bridges, {GATEWAYS:,} of them with gateways")
            print(f"{len(statuses):,} messages in {took_s:.0f} s, on {cpu_s / took_s:.0%} of a core")
            print(f"  taken: {statuses.count(204):,}; asked to report again: {statuses.count(409)}")
            print(f"  events listed: {sum(one['events'] for one in listing['earthquakes']):,}")
            print(f"  the list answered in {spread(answers_s, 1000, 'ms')}, {len(answers_s)} times")
            print(
                f"A new ShakeMap of {MAP_SIDE**2:,} points is ranked in {spread(time_shakemaps(hub, quake_s), 1, 's')}"
            )
            status = Path(f"/proc/{process.pid}/status").read_text()
            print(f"Peak memory: {int(status.partition('VmHWM:')[2].split()[0]) * 1024 / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
