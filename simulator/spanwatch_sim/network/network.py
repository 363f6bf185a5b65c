"""A site's nodes and their mesh: motion goes in, packets come out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.samples import SampleBlock
from spanwatch.site import Site
from spanwatch.site.layout import lay_out
from spanwatch.wire.packets import encode_binary
from spanwatch.wire.status import NodeStatus
from spanwatch_sim.network.faults import Fault
from spanwatch_sim.network.mesh import Mesh
from spanwatch_sim.network.node import PACKET_S, WirelessNode
from spanwatch_sim.network.settings import GRADES, NodeSettings, RadioSettings
from spanwatch_sim.sampling import to_samples
from spanwatch_sim.seasons import Seasons

_HISTORY = to_samples(4 * PACKET_S)
_RESENDS = 3  # from a node's card, for each new packet
_STATUS_S = 5.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Traffic:
    """What the nodes measured in one step, what of it reached the gateway, and their statuses."""

    measured: Sequence[SampleBlock]  # as the cards have it
    delivered: Sequence[SampleBlock]  # as the gateway gets it
    statuses: Mapping[str, NodeStatus]


@dataclass(slots=True)
class MeshCounts:
    """How many packets the nodes have measured, delivered, sent again and lost."""

    measured: int = 0
    delivered: int = 0
    resent: int = 0
    lost: int = 0  # for good


class SensorNetwork:
    """All of a site's simulated nodes and their mesh, which turn the bridge's motion into packets."""

    def __init__(
        self,
        site: Site,
        *,
        settings: NodeSettings,
        radio: RadioSettings,
        faults: Sequence[Fault],
        start_s: float,
        seed: int,
        seasons: Seasons | None,
    ) -> None:
        positions_m = lay_out(site).nodes_m
        self.mesh = Mesh(positions_m, radio.gateway_m or positions_m[site.ground_nodes[0].id], radio, seed)
        self.tally = MeshCounts()
        self._nodes = {
            node.id: WirelessNode(node, settings, [f for f in faults if f.node == node.id], start_s, seed, seasons)
            for node in site.nodes
        }
        self._resolution_m_s2 = GRADES[settings.sensor].resolution_m_s2
        self._history_m_s2 = np.zeros((len(site.nodes), 3, _HISTORY))
        self._status_due_s = 0.0

    def carry(self, motion_m_s2: Array, end_s: float) -> Traffic:
        """Take the PACKET_S of motion, shaped (node, axis, sample), that ends at `end_s`."""
        self._history_m_s2 = np.concatenate([self._history_m_s2, motion_m_s2], axis=2)[:, :, -_HISTORY:]
        alive = {name for name, node in self._nodes.items() if node.is_alive(end_s, self.mesh.air_s[name])}
        self.mesh.set_on_air(frozenset(name for name in alive if self._nodes[name].has_radio(end_s)), end_s)
        measured: list[SampleBlock] = []
        for node, history in zip(self._nodes.values(), self._history_m_s2, strict=True):
            if node.id in alive:
                measured += node.measure(history, end_s, self.mesh.route_of(node.id))
            else:
                node.power_off()
        self.tally.measured += len(measured)
        for block in [*measured, *self._from_cards()]:
            self.mesh.send(block, len(encode_binary(block, self._resolution_m_s2)), end_s - PACKET_S)
        return Traffic(measured=measured, delivered=self._deliver(end_s), statuses=self._statuses(end_s))

    def carry_at_once(self, motion_m_s2: Array, times_s: Array) -> Traffic:
        """Take any length of motion as one packet from each node, past the mesh. It must come before any `carry`."""
        self._history_m_s2 = np.concatenate([self._history_m_s2, motion_m_s2], axis=2)[:, :, -_HISTORY:]
        nodes = zip(self._nodes.values(), motion_m_s2, strict=True)
        blocks = [node.measure_at_once(felt_m_s2, times_s) for node, felt_m_s2 in nodes]
        return Traffic(measured=blocks, delivered=blocks, statuses={})

    def _from_cards(self) -> list[SampleBlock]:
        in_reach = [node for node in self._nodes.values() if self.mesh.route_of(node.id)]
        blocks = [block for _ in range(_RESENDS) for node in in_reach if (block := node.card.take_oldest())]
        self.tally.resent += len(blocks)
        return blocks

    def _deliver(self, end_s: float) -> list[SampleBlock]:
        delivered = []
        for outcome in self.mesh.run_until(end_s):
            card = self._nodes[outcome.block.node_id].card
            if outcome.delivered:
                card.release(outcome.block)
                delivered.append(outcome.block)
            elif not card.keep(outcome.block):
                self.tally.lost += 1
        self.tally.delivered += len(delivered)
        return delivered

    def _statuses(self, time_s: float) -> dict[str, NodeStatus]:
        if time_s < self._status_due_s:
            return {}
        self._status_due_s = time_s + _STATUS_S
        return {
            name: node.status(time_s, self.mesh.air_s[name], self.mesh.route_of(name))
            for name, node in self._nodes.items()
        }
