"""How the frozen files were made: `python -m tests.compat.freeze`, in a checkout of the release."""

import json
import lzma
import socket
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import spanwatch
from spanwatch.wire.packets import decode_packet, encode_binary, encode_json
from tests.compat import answers, bridge, frozen
from tests.compat.answers import SITE
from tests.compat.commands import describe_commands, run
from tests.compat.drill import raise_every_alert
from tests.support.gateway import send, wait_for
from tests.support.manual import PAGES, ROOT, tokens
from tests.support.needs import free_port
from tests.support.receiver import Receiver

_MARCH_S, _JUNE_S = 1_772_452_800, 1_780_315_200  # the first is the hour that docs/storage.md reads
_SPOOLED_S = 5


def main():
    if any(frozen.FOLDER.glob("*.xz")):
        sys.exit(f"{frozen.FOLDER} is frozen already, and is never made again.")
    differs = subprocess.run(["git", "diff", "--quiet", frozen.RELEASE, "--", ":!tests"], cwd=ROOT).returncode
    if differs or not Path(spanwatch.__file__).is_relative_to(ROOT):
        sys.exit(f"This is not {frozen.RELEASE}. Check it out, and install that checkout.")
    with tempfile.TemporaryDirectory() as scratch:
        made, copy, drill = (Path(scratch) / name for name in ("made", "copy", "drill"))
        requests, metrics = raise_every_alert(drill)
        _save("drill", {"webhooks": {kind: request.json for kind, request in requests.items()}, "metrics": metrics})
        last_s = _make_history(made)
        spooled_s = _fill_driver_spool(made)
        _pack(made)
        frozen.unpack(copy)
        _record_answers(copy, last_s, spooled_s)
    _save("commands", describe_commands())
    _save("schemas", _schemas())
    _save("manual", _manual())
    _save("packets", _packets())


def _save(name, value):
    (frozen.FOLDER / f"{name}.json.xz").write_bytes(lzma.compress(json.dumps(value, indent=1).encode()))


def _play(gateway, recording):
    before = len(gateway.finals(bridge.SITE_ID))
    send(gateway.broker, bridge.packets(recording), bridge.SITE_ID)
    wait_for(lambda: len(gateway.finals(bridge.SITE_ID)) > before)
    time.sleep(3)  # for its alerts and its last packets
    return gateway.finals(bridge.SITE_ID)[0]


def _make_history(folder):
    """Gives the time of the last earthquake's first sample."""
    with Receiver() as receiver, Receiver() as influx:
        with bridge.serving(folder, receiver) as gateway:
            _play(gateway, bridge.shake(_MARCH_S, 0.4))
            gateway.terminate()
        influx.answer = answers.answer_as_influx(503)
        with bridge.serving(folder, receiver, "--influx", influx.url) as gateway:
            loss = _play(gateway, bridge.shake(_JUNE_S, 2, loses=["north"]))
            (alert,) = (alert for alert in gateway.get("alerts", open=True)["alerts"] if alert["type"] == "event.final")
            gateway.http.post(f"/api/v1/alerts/{alert['id']}/ack", json={"by": "day shift", "note": "Seen"})
            gateway.terminate()
        why = ["--by", "day shift", "--note", "Inspected", "--event", loss["id"]]
        run(folder, "baseline", "accept", "north", "--data", "data", *why)
        bridge.shake(_JUNE_S + 3600, 0.4, lost=["north"]).write_csv(folder / "aftershock.csv")
        run(folder, "analyze", str(bridge.SITE_FILE), "aftershock.csv", "--data", "data")
        last_s = int(time.time()) + 1  # an acceptance is dated by the clock, and this event must follow it
        time.sleep(bridge.RECORD_S)
        receiver.answer = lambda request: 503 if request.json["type"] == "event.final" else 204
        with bridge.serving(folder, receiver) as gateway:  # it is killed, which leaves the journal
            _play(gateway, bridge.shake(last_s, 2, lost=["north"], loses=["south"]))
    return last_s


@contextmanager
def _refusing_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def _fill_driver_spool(folder):
    """Gives the time of its first sample."""
    start_s, port = int(time.time()), free_port()
    counts = (bridge.shake(start_s, 0.4).measured_m_s2["footing"] * 384_500).round().astype(int)
    with _refusing_port() as broker, bridge.driving(folder, broker, port), socket.socket(type=socket.SOCK_DGRAM) as udp:
        time.sleep(_SPOOLED_S)
        for first in range(0, _SPOOLED_S * 100, 25):
            for channel, row in zip(("ENE", "ENN", "ENZ"), counts, strict=True):
                text = ", ".join(map(str, row[first : first + 25]))
                udp.sendto(f"{{'{channel}', {start_s + first / 100:.3f}, {text}}}".encode(), ("127.0.0.1", port))
        time.sleep(3)
    return start_s


def _pack(folder):
    database = folder / "data/spanwatch.db"
    with closing(sqlite3.connect(database)) as connection:
        connection.execute("VACUUM")  # drops the pages that are held free for a full disk
    with tarfile.open(frozen.FOLDER / "disk.tar.xz", "w:xz") as archive:
        for path in sorted([*folder.glob("data/**/*"), *folder.glob("spool/*")]):
            if path.is_file() and path.name != "ballast" and path.suffix != ".lock":
                member = tarfile.TarInfo(path.relative_to(folder).as_posix())  # without an owner
                member.size = path.stat().st_size
                with path.open("rb") as file:
                    archive.addfile(member, file)


def _record_answers(folder, last_s, spooled_s):
    baselines = answers.show_baselines(folder)
    with Receiver() as receiver, Receiver() as influx:
        influx.answer = answers.answer_as_influx(204)
        with bridge.serving(folder, receiver, "--influx", influx.url) as gateway:
            (delivery,) = wait_for(lambda: receiver.taken)
            time.sleep(5)  # for the journal's replay and the spool
            events = gateway.finals(bridge.SITE_ID)
            routes = ["sites", SITE, "alerts", *(f"{SITE}/{name}" for name in ("events", "history", "baselines"))]
            for event in events:
                route = f"{SITE}/events/{event['id']}"
                routes += [route, f"{route}/summary", f"{route}/traces?points=100"]
            routes += [answers.waveform_route("cap", "y", at_s + 6, at_s + 11) for at_s in (_MARCH_S, last_s)]
            live = [event["id"] for event in events if event["source"] == "live"]
            found = {
                "api": answers.ask_api(gateway, routes),
                "nodes": gateway.get(f"{SITE}/nodes"),
                "health": gateway.health(),
                "baseline show": baselines,
                "exports": {event_id: answers.export(folder, event_id) for event_id in (live[0], live[-1])},
                "delivery": {"webhook-id": delivery.headers["webhook-id"], "body": delivery.json},
            }
            _save("openapi", gateway.http.get("/openapi.json").json())
            _save("metrics", answers.describe_metrics(gateway))
            _save("influx", _spooled_points(influx, last_s))
            route = answers.waveform_route("footing", "x", spooled_s, spooled_s + _SPOOLED_S)
            with bridge.driving(folder, gateway.broker.port, free_port()):
                time.sleep(8)
            _save("answers", found | {"driver": answers.ask_api(gateway, [route]), "end_s": spooled_s + _SPOOLED_S})


def _spooled_points(influx, last_s):
    """Those of the June earthquake, which only the spool holds, with one sample in twenty."""
    points = {
        key: fields for key, fields in answers.influx_points(influx).items() if int(key.split()[1]) < last_s * 1e9
    }
    samples = sorted(key for key in points if key.startswith("acceleration,"))
    return {key: points[key] for key in sorted({*points} - {*samples} | {*samples[::20]})}


def _schemas():
    return {
        "event as read": spanwatch.Event.model_json_schema(mode="validation"),
        "event as written": spanwatch.Event.model_json_schema(mode="serialization"),
        "site": spanwatch.Site.model_json_schema(),
    }


def _manual():
    blocks = [(page.name, token) for page in PAGES for token in tokens(page) if token.type == "fence"]
    python = [(page, token.content) for page, token in blocks if token.info == "python"]
    assert len(dict(python)) == len(python), "a page has two examples"
    files = {path.relative_to(ROOT).as_posix(): path.read_text() for path in sorted(ROOT.glob("examples/*/*.toml"))}
    for name in ("bridge.toml", "quakes.toml"):
        files[name] = next(token.content for _, token in blocks if token.content.startswith(f"# {name}\n"))
    return {"python": dict(python), "files": files}


def _packets():
    block = bridge.shake(_MARCH_S, 2).blocks(0.25)[3 * 60]
    vector = next(token.content for token in tokens(ROOT / "docs/packets.md") if token.content.startswith("b5 01"))
    payloads = {
        "json": encode_json(block),
        "json in g": b'{"boot":"a","seq":0,"time":1772452800,"time_error_s":0.01,"rate_hz":50,"units":"g","z":[1,0.5]}',
        "binary test vector": bytes.fromhex("".join(line.partition("#")[0] for line in vector.splitlines())),
    }
    for resolution_m_s2 in (1e-1, 1e-3, 1e-6):
        payload = encode_binary(block, resolution_m_s2=resolution_m_s2)
        payloads[f"binary of width {payload[3]}"] = payload
    return {
        name: {"hex": payload.hex(), "meaning": answers.describe_block(decode_packet("cap", payload))}
        for name, payload in payloads.items()
    }


if __name__ == "__main__":
    main()
