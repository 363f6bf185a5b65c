import math
from collections import defaultdict

import numpy as np
import pytest

from spanwatch.samples import SampleBlock
from spanwatch_sim.network.mesh import Mesh
from spanwatch_sim.network.settings import RadioSettings
from tests.support.stories import example_site, simulation_of

LINE = {"a": (20, 0, 0), "b": (40, 0, 0), "c": (60, 0, 0)}


def line_mesh(**radio):
    return Mesh(LINE, (0, 0, 0), RadioSettings(range_m=(20, 20), **radio), seed=0)


def send(mesh, node, times_s):
    for time_s in times_s:
        mesh.send(SampleBlock(node_id=node, start_s=time_s, rate_hz=100, axes_m_s2={"x": np.zeros(1)}), 500, time_s)


def delivered(mesh, until_s):
    return sum(outcome.delivered for outcome in mesh.run_until(until_s))


def delivered_seqs(steps):
    seqs = defaultdict(list)
    for step in steps:
        for block in step.traffic.delivered:
            seqs[block.node_id].append(block.seq)
    return seqs


def test_each_hop_adds_its_time_on_air_and_its_delay():
    mesh = line_mesh(loss=0, kbit_per_s=100, delay_s=0.01)
    send(mesh, "c", [0])
    assert (delivered(mesh, 3 * 0.05 - 1e-6), delivered(mesh, 3 * 0.05 + 1e-6)) == (0, 1)


@pytest.mark.parametrize("retries", [0, 1])
def test_losses_compound_over_hops_and_retries_undo_them(retries):
    mesh = line_mesh(loss=0.3, retries=retries)
    send(mesh, "c", range(3000))
    assert delivered(mesh, math.inf) / 3000 == pytest.approx((1 - 0.3 ** (1 + retries)) ** 3, abs=0.03)


def test_a_hop_carries_no_more_than_its_bandwidth():
    mesh = line_mesh(loss=0, kbit_per_s=40)
    send(mesh, "a", np.arange(0, 10, 0.01))
    assert delivered(mesh, 10) == pytest.approx(10 * 40_000 / 4000, abs=1)


def test_a_node_beyond_everyones_range_is_joined_by_its_nearest_neighbour():
    mesh = Mesh(LINE | {"far": (200, 0, 0)}, (0, 0, 0), RadioSettings(), seed=0)
    assert mesh.routes["far"].parent == "c"


def test_statuses_describe_a_tree_of_hops_within_range():
    site = example_site("viaduct")
    statuses = next(simulation_of("viaduct").steps(1)).traffic.statuses
    assert len(statuses) == 24
    assert max(status.hops for status in statuses.values()) >= 5
    for node, status in statuses.items():
        assert status.hops == (statuses[status.parent].hops + 1 if status.parent else 1)
        assert math.dist(site.node(node).position_m, site.node(status.parent or "abutment-a").position_m) <= 30
        assert -90 <= status.signal_dbm < -40


def test_when_a_relay_dies_the_others_find_another_way_and_lose_nothing():
    relay = simulation_of("viaduct").network.mesh.routes["abutment-b"].parent
    simulation = simulation_of("viaduct", radio={"loss": 0}, faults=[{"node": relay, "kind": "dead", "at_s": 3}])
    seqs = delivered_seqs(simulation.steps(10))
    assert simulation.network.mesh.routes["abutment-b"].parent != relay
    assert simulation.network.tally.resent > 0
    assert sorted(seqs["abutment-b"]) == list(range(19))
    assert max(seqs[relay]) < 6


@pytest.mark.parametrize(("card_s", "missing"), [(3600, 0), (4, 12), (0, 20)])
def test_a_card_holds_what_could_not_be_sent_as_far_as_it_has_room(card_s, missing):
    faults = [{"node": "cap", "kind": "radio", "at_s": 2, "for_s": 10}]
    steps = list(simulation_of("pier", nodes={"card_s": card_s}, radio={"reroute_s": 0}, faults=faults).steps(21))
    seqs = delivered_seqs(steps)
    assert len(seqs["cap"]) == len(set(seqs["cap"])) == len(seqs["footing"]) - missing
    assert steps[-2].traffic.statuses["cap"].dropped_packets == missing


def test_a_node_tells_the_gateway_to_wait_for_the_packets_on_its_card():
    faults = [{"node": "cap", "kind": "radio", "at_s": 2}]
    steps = list(simulation_of("pier", faults=faults).steps(5.5))
    assert list(steps[-1].traffic.statuses["cap"].kept_from.values()) == [max(delivered_seqs(steps)["cap"]) + 1]
