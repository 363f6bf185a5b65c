import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from itertools import pairwise

import httpx
import pytest
from rich.console import Console

from spanwatch.api.server import Address
from spanwatch.errors import InputError
from spanwatch.wire.broker import Broker
from spanwatch_sim.demo.gateway import LOOPBACK, reserve, run_gateway
from spanwatch_sim.demo.launch import SITE_FILE
from spanwatch_sim.demo.player import BACKLOG_S, DemoPlayer, held_back, prepare_experiment
from spanwatch_sim.demo.runner import DemoRunner
from spanwatch_sim.scenario import Experiment
from spanwatch_sim.uplink import connect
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
    assert -1 < output.find("Traffic has given a baseline") < output.find("ALERT (critical)"), output
    rows = re.findall(
        r"^ *([\w-]+) +(loss|unchanged|unknown) +([\d.]+) +([\d.]+) +(\S+?)%? +(\S+)%", output, re.MULTILINE
    )
    verdicts = {part: verdict for part, verdict, *_ in rows}
    assert verdicts.pop("east-bearings") == "loss"
    assert verdicts.pop("east-pier") in ("unchanged", "unknown")  # it is slender, and holds little of the load
    assert verdicts == {"west-bearings": "unchanged", "west-pier": "unchanged"}, output
    for _, verdict, estimated, truth, change, true_change in rows:
        assert verdict == "unknown" or float(change) == pytest.approx(float(true_change), abs=5)
        assert float(estimated) == pytest.approx(float(truth), rel=0.1)


def test_traffic_confirms_the_loss_afterwards(tmp_path):
    planned = prepare_experiment(SITE_FILE)
    longer = planned.scenario.model_copy(update={"duration_s": planned.duration_s + 270})  # so that it need not wait
    experiment, console, port = Experiment.of(planned.site, longer), Console(record=True), free_port()
    with run_gateway(SITE_FILE, tmp_path, Address(LOOPBACK, free_port()), port) as gateway:
        gateway.wait_until_ready()
        with connect(Broker(host=LOOPBACK, port=port), experiment.site.id) as uplink:
            runner = DemoRunner(DemoPlayer(experiment, uplink, console.print, speed=50), gateway, console)
            runner.play_until_baseline()
            runner.play_until_alert()
            conditions = runner.play_until_follow_up(120)
    changes = {one.part: one.change for one in conditions if one.verdict == "loss" or one.cause == "possible_loss"}
    assert changes == {"east-bearings": pytest.approx(-0.35, abs=0.05)}
    assert "UTC: east-bearings loss, -3" in console.export_text()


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


def test_the_live_packets_go_on_from_the_backlog_and_a_calm_holds_the_earthquake_back():
    tap, said = Tap(), []
    player = DemoPlayer(held_back(prepare_experiment(SITE_FILE), 10), tap, said.append, speed=4)
    player.send_backlog()
    while player.advance().end_s < BACKLOG_S + 20:
        pass
    assert [line.split()[0] for line in said if "earthquake" in line] == ["2178.0"]
    blocks = sorted((block for block in tap.blocks if block.node_id == "west-abutment"), key=lambda block: block.seq)
    assert [block.seq for block in blocks] == list(range(432 + 39))
    assert len({block.boot for block in blocks}) == 1
    for earlier, later in pairwise(blocks):
        assert later.start_s == pytest.approx(earlier.start_s + len(earlier) / 100, abs=0.011)


def test_the_network_demo_ranks_a_region_with_no_hub(start_demo):
    demo = start_demo("--network", "--exit", "--speed", "20")
    output, _ = demo.communicate(timeout=280)
    assert demo.returncode == 0, output
    message, _, mapped = output.partition("Now a ShakeMap arrives")
    assert "305 bridges, 5 of them with sensors" in message
    assert "inspect Harbour Viaduct first" in message
    assert re.findall(r"(?m)^ +[123]\. (.*?) \((\w+)\)", mapped)[:2] == [
        ("Harbour Viaduct", "measured"),
        ("Mill Crossing", "measured"),
    ]
    assert "(estimated)" in mapped
