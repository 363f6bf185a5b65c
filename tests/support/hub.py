"""Hubs for the tests: one in this process on clocks that a test sets, a real one, and what gateways send."""

import base64
import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from datetime import UTC, datetime

import httpx
from fastapi.testclient import TestClient
from standardwebhooks import Webhook

from spanwatch.alerts.history import AlertHistory
from spanwatch.api import create_app
from spanwatch.hub.backend import Hub
from spanwatch.hub.network import NetworkState
from spanwatch.hub.service import NetworkService
from spanwatch.hub.settings import load_hub_settings
from spanwatch.network.reports import CALLS
from spanwatch.storage.store import Store
from spanwatch.times import to_datetime, to_iso
from spanwatch_sim.region import RegionalShaking, position_deg, shakemap_xml
from tests.support.gateway import wait_for
from tests.support.needs import free_port

QUAKE_S = int(time.time()) - 120
HEADLINES = {
    "loss": "pier has lost 30% of its stiffness",
    "unchanged": "No loss of stiffness measured in pier",
    "suspect": "Cannot tell whether pier lost stiffness",
}


def secret_of(gateway_id):
    return "whsec_" + base64.b64encode(f"the signing key of the gateway {gateway_id}".encode()).decode()


def secrets_of(gateway_ids):
    return {f"SECRET_{one.upper().replace('-', '_')}": secret_of(one) for one in gateway_ids}


def gateway_tables(gateway_ids):
    named = zip(gateway_ids, secrets_of(gateway_ids), strict=True)
    return "".join(f'[[gateways]]\nid = "{one}"\nsecret_env = "{variable}"\n' for one, variable in named)


def inventory_text(**bridges):
    """Each is its class, and its kilometres east and north of the region's centre."""
    rows = [
        "{},{},{:.5f},{:.5f}\n".format(name, kind, *position_deg(*at_km)) for name, (kind, *at_km) in bridges.items()
    ]
    return "id,hazus_class,latitude,longitude\n" + "".join(rows)


def shakemap(time_s=QUAKE_S, pga_g=0.5, *, epicentre_km=(0, 0), magnitude=6.7, **options):
    shaking = RegionalShaking(
        time=to_datetime(time_s), epicentre_km=epicentre_km, epicentral_pga_g=pga_g, magnitude=magnitude
    )
    return shakemap_xml(shaking, **{"side": 41} | options)


def event(site_id, status="unchanged", pga_g=0.3, *, start_s=QUAKE_S + 4, stage="final", **fields):
    is_open = stage == "open"
    return {
        "id": f"{site_id}-{to_datetime(start_s):%Y%m%dT%H%M%S}",
        "start": to_iso(start_s),
        "end": None if is_open else to_iso(start_s + 45),
        "stage": stage,
        "status": status,
        "pga_g": pga_g,
        "sa_1s_g": None if is_open else pga_g,
    } | fields


def report(site_id, version, status="unchanged", event=None, **standing):
    standing = {
        "name": site_id,
        "strong_pga_g": 0.05,
        "status": status,
        "headline": HEADLINES.get(status, status),
        "advice": "Inspect pier first.",
        "size": 0.3 if status == "loss" else 0,
        "event_id": event and event["id"],
        "last_call": event["start"] if event and event.get("status") in CALLS else None,
    } | standing
    return {"site": site_id, "version": version, "standing": standing, "event": event}


def signed(kind, data, secret):
    """A body and its headers, signed by the library of the standard and not by the product."""
    body, now = json.dumps({"type": kind, "data": data}), datetime.now(UTC)
    signature = Webhook(secret).sign("msg_1", now, body)
    return body, {"webhook-id": "msg_1", "webhook-timestamp": str(int(now.timestamp())), "webhook-signature": signature}


class BenchHub(ExitStack):
    """A hub with one site for each gateway. Nothing happens on it until a test lets time pass."""

    def __init__(self, folder, gateways=(), inventory=None, keys="", tables=""):
        super().__init__()
        self.folder, self.gateways, self.now_s, self.steady_s = folder, gateways, QUAKE_S + 60.0, 0.0
        folder.mkdir(exist_ok=True)
        if inventory:
            (folder / "bridges.csv").write_text(inventory)
            keys += '\ninventory = "bridges.csv"'
        (folder / "hub.toml").write_text(f'name = "Region"\n{keys}\n{gateway_tables(gateways)}{tables}')
        self.store = self.enter_context(Store(folder / "data"))
        self.versions, self.last_calls = {}, {}
        self.restart()

    def restart(self):
        database = self.store.database
        settings = load_hub_settings(self.folder / "hub.toml")
        self.network = NetworkState(settings, database, clock=lambda: self.now_s, steady_clock=lambda: self.steady_s)
        self.service = NetworkService(self.network, database, environ=secrets_of(self.gateways))
        self.app = create_app(Hub(self.store, self.service), service=self.service)
        self.http = TestClient(self.app, "http://127.0.0.1")

    def push(self, data, kind="bridge.report", signer=None):
        body, headers = signed(kind, data, secret_of(signer or data["site"]))
        return self.http.post("/push", content=body, headers=headers)

    def tell(self, site_id, status="unchanged", event=None, **standing):
        self.versions[site_id] = self.versions.get(site_id, 0) + 1
        if event and event["status"] in CALLS:
            self.last_calls[site_id] = event["start"]
        standing = {"last_call": self.last_calls.get(site_id)} | standing
        self.push(report(site_id, self.versions[site_id], status, event, **standing)).raise_for_status()

    def beat(self, site_id, **fields):
        data = {"site": site_id, "sent": to_iso(self.now_s), "every_s": 60, "version": self.versions.get(site_id, 0)}
        return self.push(data | fields, "bridge.heartbeat")

    def upload(self, grid):
        return self.http.post("/api/v1/network/shakemaps", content=grid)

    def wait(self, seconds, *, silent=()):
        """The gateways that have reported go on beating, but for the `silent` ones."""
        steps = min(seconds, 30)
        for _ in range(steps):
            self.service.look()
            self.now_s, self.steady_s = self.now_s + seconds / steps, self.steady_s + seconds / steps
            for site_id in self.versions.keys() - set(silent):
                self.beat(site_id)
        self.service.look()

    def listing(self, **parameters):
        self.network.refresh()
        return self.http.get("/api/v1/network", params=parameters).raise_for_status().json()

    def rows(self, **parameters):
        return {row["id"]: row for row in self.listing(**parameters)["bridges"]}

    def alerts(self, prefix=""):
        """Oldest first."""
        return [one for one in AlertHistory(self.store.database).page()[::-1] if one.type.startswith(prefix)]


class HubProcess:
    """A real `spanwatch hub` on loopback. It runs inside `with`, and can be killed and started again."""

    def __init__(self, folder, text, environment):
        self.folder, address = folder, f"127.0.0.1:{free_port()}"
        folder.mkdir(exist_ok=True)
        (folder / "hub.toml").write_text(text)
        self.url, self.environment = f"http://{address}", os.environ | environment
        self.command = [sys.executable, "-m", "spanwatch", "hub", "hub.toml", "--data", "data", "--http", address]
        self.http = httpx.Client(base_url=self.url, timeout=60, trust_env=False)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, kind, *_):
        self.kill()
        self.http.close()
        if kind:
            print((self.folder / "log").read_text()[-4000:])

    def start(self):
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen(self.command, cwd=self.folder, env=self.environment, stdout=log, stderr=log)
        wait_for(lambda: self.process.poll() is not None or self.http.get("/healthz").is_success)
        assert self.process.poll() is None, (self.folder / "log").read_text()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def listing(self, **parameters):
        return self.http.get("/api/v1/network", params=parameters).raise_for_status().json()
