"""The simulator's commands against a real gateway and its embedded broker."""

import subprocess
import sys

import pytest

from spanwatch.batch.analysis import analyze
from spanwatch_sim.happenings import Damage, Earthquake
from spanwatch_sim.recording import simulate
from spanwatch_sim.simulation import Simulation
from tests.support.gateway import Served, wait_for
from tests.support.stories import EXAMPLES, START_S, example_experiment, example_site


def served(folder, name):
    return Served(folder, sites={f"example-{name}": (EXAMPLES / name / "site.toml").read_text()})


def publish(gateway, command, name, *arguments):
    gateway.wait_until_healthy()
    options = ["--broker", str(gateway.broker), "--speed", "inf"]
    line = [sys.executable, "-m", "spanwatch", command, EXAMPLES / name / "site.toml", *arguments, *options]
    result = subprocess.run(line, capture_output=True, text=True, timeout=200, check=False)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_the_viaducts_relay_carries_the_damaged_span_and_its_links_lose_packets():
    simulation = Simulation(example_experiment("viaduct"), START_S)
    routes, way = simulation.network.mesh.routes, ["girder-3b"]
    while way[-1]:
        way.append(routes[way[-1]].parent)
    assert simulation.experiment.scenario.faults[0].node in way
    list(simulation.steps(10))
    assert simulation.network.tally.resent > 10


def test_the_damaged_bearing_is_found_through_24_nodes_that_lose_packets_and_a_relay(tmp_path):
    with served(tmp_path, "viaduct") as gateway:
        publish(gateway, "simulate", "viaduct", "--scenario", EXAMPLES / "viaduct/scenario.toml")
        main, _ = wait_for(lambda: len(events := gateway.finals("example-viaduct")) == 2 and events)
        verdicts = {part: result["verdict"] for part, result in main["parts"].items()}
        assert verdicts == dict.fromkeys(verdicts, "unchanged") | {"bearings-3b": "loss"}, main["parts"]
        assert main["parts"]["bearings-3b"]["stiffness_ratio"]["after"] == pytest.approx(0.7, abs=0.02)
        assert any("bearings-3b" in alert["headline"] for alert in gateway.get("alerts")["alerts"])


def test_a_replayed_record_gives_the_event_that_analyze_gives(tmp_path):
    site, damage = example_site("chain"), [Damage(part="lift-1", at_s=20, share=0.3)]
    record = simulate(site, [Earthquake(at_s=15, pga_m_s2=2)], damage=damage).write_csv(tmp_path / "record.csv")
    with served(tmp_path, "chain") as gateway:
        assert "confirmed 520 of 520" in publish(gateway, "replay", "chain", record)
        (live,) = wait_for(lambda: gateway.finals("example-chain"))
    (expected,) = analyze(site, [record]).events
    assert live["verdict"] == expected.verdict == "loss"
    for part, result in expected.parts.items():
        assert live["parts"][part]["stiffness_ratio"]["after"] == pytest.approx(result.stiffness_ratio.after, abs=0.005)
