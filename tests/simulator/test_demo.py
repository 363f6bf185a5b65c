import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import suppress

import httpx
import pytest

from spanwatch.errors import InputError
from spanwatch_sim.demo.gateway import reserve
from spanwatch_sim.demo.launch import SITE_FILE
from spanwatch_sim.demo.player import DemoPlayer, prepare_experiment
from tests.support.needs import free_port


@pytest.fixture
def taken_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


@pytest.fixture
def start_demo(tmp_path):
    """Starts one in a process group of its own, as a shell would, with its temporary files in `tmp_path`."""
    started = []

    def start(*options):
        ports = ["--http", f"127.0.0.1:{free_port()}", "--mqtt-port", str(free_port())]
        process = subprocess.Popen(
            [sys.executable, "-m", "spanwatch", "demo", *ports, *options],
            env=os.environ | {"TMPDIR": str(tmp_path)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def test_a_usual_port_that_is_taken_gives_way_to_a_free_one(taken_port):
    with reserve("127.0.0.1", taken_port, asked_with=None) as port:
        assert port != taken_port


def test_a_port_that_was_asked_for_and_is_taken_is_an_error(taken_port):
    with pytest.raises(InputError, match="--http"), reserve("127.0.0.1", taken_port, asked_with="--http"):
        pass


def test_the_demo_shows_the_alert_beside_the_truth(start_demo):
    demo = start_demo("--exit", "--speed", "20")
    output, _ = demo.communicate(timeout=280)
    assert demo.returncode == 0, output
    assert "ALERT (critical)" in output
    rows = re.findall(r"^ *([\w-]+) +(loss|unchanged) +([\d.]+) +([\d.]+) +(\S+)% +(\S+)%", output, re.MULTILINE)
    assert [(part, verdict) for part, verdict, *_ in rows if verdict != "unchanged"] == [("east-bearings", "loss")]
    assert len(rows) == 4, output
    for *_, estimated, truth, change, true_change in rows:
        assert float(change) == pytest.approx(float(true_change), abs=5)
        assert float(estimated) == pytest.approx(float(truth), rel=0.1)


def test_ctrl_c_stops_everything_and_leaves_nothing(start_demo, tmp_path):
    demo = start_demo("--calm", "600")
    url = next(line.split()[1] for line in demo.stdout if line.startswith("Dashboard: "))
    assert httpx.get(f"{url}/healthz", trust_env=False, timeout=60).status_code == 200
    os.killpg(demo.pid, signal.SIGINT)
    output, _ = demo.communicate(timeout=60)
    assert (demo.returncode, "Traceback" in output) == (0, False)
    assert not list(tmp_path.iterdir())
    with pytest.raises(httpx.ConnectError):
        httpx.get(url, trust_env=False)


class Tap:
    """An uplink that keeps what it is given, and never waits."""

    def __init__(self):
        self.blocks = []

    def wait(self, *_):
        pass

    def send(self, blocks, _statuses):
        self.blocks += blocks


def test_the_calm_counts_from_when_the_gateway_is_ready_however_late_that_is():
    tap, said = Tap(), []
    player = DemoPlayer(prepare_experiment(SITE_FILE), speed=4, ambient_s=10, uplink=tap, say=said.append)
    while player.advance().end_s < 100:
        pass
    player.begin_ambient()
    while player.advance().end_s < 120:
        pass
    assert [line.split()[0] for line in said if "earthquake" in line] == ["15.0", "116.0"]
    assert sorted(block.seq for block in tap.blocks if block.node_id == "west-abutment") == list(range(239))
