import os
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest

from spanwatch.cli.main import build_app
from spanwatch.errors import InputError
from spanwatch.wire.status import NodeStatus
from tests.drivers.peers import Listener, datagram, free_udp_port, wait_until, wait_until_listening
from tests.support.mosquitto import PASSWORD, Mosquitto
from tests.support.needs import free_port

HEAVY = {"numba", "scipy", "fastapi", "matplotlib"}


@contextmanager
def started(server, folder, *arguments):
    """A real driver process. Its log, with every import, is in the folder."""
    command = [sys.executable, "-X", "importtime", "-m", "spanwatch", "driver", *arguments]
    command += ["--site", "bridge", "--node", "cap", "--broker", server.url, "--spool", folder]
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(command, stderr=log, env=os.environ | server.environment) as process,
    ):
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("name", ["epson", "shake", "openeew", "seedlink"])
def test_a_driver_starts_without_the_heavy_packages_and_stops_cleanly(mosquitto, tmp_path, name):
    arguments = {
        "epson": [tmp_path / "unplugged"],
        "shake": ["--listen", f"127.0.0.1:{free_udp_port()}"],
        "openeew": [mosquitto.url],
        "seedlink": [f"127.0.0.1:{free_port()}", "--station", "XX.BR01", "--counts-per-m-s2", "4e5"],
    }[name]
    with Listener(mosquitto.broker) as listener, started(mosquitto, tmp_path, name, *arguments) as process:
        wait_until(lambda: listener.statuses)
        process.terminate()
        assert process.wait(60) == 0
    lines = (tmp_path / "log").read_text().splitlines()
    imported = {line.split("|")[-1].strip().split(".")[0] for line in lines if line.startswith("import time")}
    assert "paho" in imported
    assert not imported & HEAVY


def test_a_killed_driver_is_reported_offline_and_sends_its_spool_after_a_restart(tmp_path):
    port = free_udp_port()
    arguments = ["shake", "--listen", f"127.0.0.1:{port}", "--json", "--delay-ms", "40"]
    with Mosquitto(tmp_path, password=True, client_certificates=True) as server:
        with Listener(server.broker, answers=False) as forgetful:
            with started(server, tmp_path, *arguments), socket.socket(type=socket.SOCK_DGRAM) as shake:
                wait_until_listening(shake, port)
                for at in range(15):
                    shake.send(datagram(("ENE", "ENN", "ENZ")[at % 3], at // 3 / 4))
                wait_until(lambda: len(forgetful.blocks) == 5)
            wait_until(lambda: forgetful.statuses[-1] == NodeStatus(online=False))
        assert PASSWORD not in (tmp_path / "log").read_text()
        with Listener(server.broker) as listener, started(server, tmp_path, *arguments):
            wait_until(lambda: len(listener.blocks) == 5)
    assert listener.payloads[:5] == forgetful.payloads[:5]
    assert listener.payloads[0].startswith(b"{")
    assert listener.in_order()[0].start_s == pytest.approx(1.7e9 - 0.04, abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("epson port --rate-hz 120", "not a rate"),
        ("epson port --rate-hz 500 --baud 115200", "cannot carry"),
        ("shake --listen 127.0.0.1:port", "HOST:PORT"),
        ("shake --sender shake.local", "not an IP address"),
        ("shake --counts-per-m-s2 nan", "not a sensitivity"),
        ("shake --node ../Cap", "not an id"),
        ("shake --broker http://127.0.0.1", "mqtt://HOST:PORT"),
        ("openeew mqtt://127.0.0.1 --topic a/#/b", "not an MQTT filter"),
        ("seedlink 127.0.0.1 --station BR01 --counts-per-m-s2 1", "XX.BR01"),
        ("seedlink 127.0.0.1 --station XX.BR01 --counts-per-m-s2 1,2", "one for each"),
        ("seedlink 127.0.0.1 --station XX.BR01 --counts-per-m-s2 1 --channels EHZ", "not an accelerometer"),
    ],
)
def test_bad_options_are_explained(monkeypatch, mosquitto, tmp_path, arguments, complaint):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    name, *own = arguments.split()
    common = ["--site", "bridge", "--node", "cap", "--broker", mosquitto.url, "--spool", str(tmp_path)]
    with pytest.raises(InputError, match=complaint):
        build_app("driver")(["driver", name, *common, *own])
