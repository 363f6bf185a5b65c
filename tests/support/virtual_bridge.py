"""A pier with two nodes whose firmware can be given the faults of the field, joined to a `VirtualGateway`."""

import math
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from itertools import count

import msgspec
import numpy as np
from scipy.signal import lsim

from spanwatch.units import G_M_S2
from tests.support.streams import bridge
from tests.support.virtual_gateway import TRUE_START_S, VirtualGateway

SITE = bridge(ambient={"enabled": False})
TWO_GROUND_NODES = bridge(ground=["abutment"], ambient={"enabled": False})
IN_1970_S = 500 - TRUE_START_S  # as an offset
SHAKING_S = 8
DAMAGED = 0.7
_RATE_HZ, _PACKET = 100, 25
_RINGING_S = 30
_NOISE_M_S2, _LATENCY_S = 0.002, 0.01


@cache
def _earthquake_m_s2(stiffness, number):
    """Of the footing and of the cap, by scipy's solution for a linear oscillator."""
    times_s, dice = np.arange(_RINGING_S * 1000) / 1000, np.random.default_rng(number)
    tones = sum(np.sin(math.tau * hz * times_s + dice.uniform(0, 6)) for hz in np.arange(0.6, 5.6, 0.37))
    ground = 0.3 * tones * np.sin(np.pi * np.minimum(times_s / SHAKING_S, 1)) ** 2
    omega = math.tau * 2 * math.sqrt(stiffness)
    cap = lsim(([0.06 * omega, omega**2], [1, 0.06 * omega, omega**2]), ground, times_s)[1]
    return {"footing": ground[::10], "cap": cap[::10]}


@dataclass
class Firmware:
    """What a node does wrong. By default nothing."""

    is_silent: bool = False
    sends_zeros: bool = False
    axes: tuple = ("x", "y", "z")
    time_step_s: float = 0  # its timestamps are rounded down to this
    time_scatter_s: float = 0
    lost_share: float = 0
    twin_boot: str | None = None  # of a second sensor under its id, on a pier at rest; "" for its own boot


@dataclass
class VirtualNode:
    id: str
    boot: str = "a"
    seq: int = 0
    offset_s: float = 0
    firmware: Firmware = field(default_factory=Firmware)
    cut_off_until_s: float = 0  # it keeps its packets until then
    kept: list = field(default_factory=list)


class VirtualBridge:
    def __init__(self, gateway):
        self.gateway, self.stiffness = gateway, 1.0
        self.nodes = {node_id: VirtualNode(node_id) for node_id in gateway.site.node_ids}
        self._motion_m_s2 = dict.fromkeys(self.nodes, np.zeros(0))
        self._dice, self._counter = np.random.default_rng(0), count()
        self._queued = []

    def shake(self, strength=1.0):
        """From now on, for SHAKING_S."""
        motion_m_s2 = _earthquake_m_s2(self.stiffness, next(self._counter) % 3)
        self._motion_m_s2 = {one: strength * motion_m_s2.get(one, motion_m_s2["footing"]) for one in self.nodes}

    def reboot(self, node_id, *, keeps_boot=False):
        node = self.nodes[node_id]
        node.seq, node.boot = 0, node.boot if keeps_boot else f"b{next(self._counter)}"

    def set_clocks(self, offset_s, names):
        """Of nodes, and of the "gateway"."""
        for name in names:
            (self.gateway if name == "gateway" else self.nodes[name]).offset_s = offset_s

    def cut_link(self, node_id, seconds):
        self.nodes[node_id].cut_off_until_s = self.gateway.true_s + seconds

    def spend(self, seconds, *, broker_queues=False):
        """While the gateway is down, packets are lost unless the broker queues them."""
        for _ in range(seconds):
            now_s = self.gateway.true_s
            sent = [one for at in range(4) for node in self.nodes.values() for one in self._send(node, now_s + at / 4)]
            sent.sort(key=lambda one: one[2])
            if self.gateway.is_running and not self.gateway.is_queue_full:
                sent, self._queued = [(node_id, payload, now_s) for node_id, payload, _ in self._queued] + sent, []
            elif broker_queues or self.gateway.is_running:
                sent, self._queued = [], self._queued + sent
            self.gateway.live_a_second(sent)

    def _send(self, node, true_s):
        node.kept += self._measure(node, true_s)
        if true_s >= node.cut_off_until_s:
            payloads, node.kept = node.kept, []
            arrival_s = true_s + _PACKET / _RATE_HZ + self._dice.exponential(_LATENCY_S)
            yield from ((node.id, payload, arrival_s) for payload in payloads + payloads[:-1][:8])  # some come twice

    def _measure(self, node, true_s):
        motion_m_s2, self._motion_m_s2[node.id] = np.split(self._motion_m_s2[node.id], [_PACKET])
        seq, firmware, node.seq = node.seq, node.firmware, node.seq + 1
        if firmware.is_silent or self._dice.random() < firmware.lost_share:
            return
        time_s = true_s + node.offset_s + self._dice.uniform(0, firmware.time_scatter_s)
        time_s -= time_s % firmware.time_step_s if firmware.time_step_s else 0
        sensors = [(node.boot, motion_m_s2)]
        sensors += [] if firmware.twin_boot is None else [(firmware.twin_boot or node.boot, motion_m_s2[:0])]
        for boot, own_m_s2 in sensors:
            values_m_s2 = self._dice.normal([[0], [0], [G_M_S2]], _NOISE_M_S2, (3, _PACKET))
            values_m_s2[1, : len(own_m_s2)] += own_m_s2
            axes = dict(zip(firmware.axes, (values_m_s2 * (not firmware.sends_zeros)).tolist(), strict=True))
            packet = {"boot": boot, "seq": seq, "time": time_s, "rate_hz": _RATE_HZ, "units": "m/s2", **axes}
            yield msgspec.json.encode(packet)


def verdicts_of_a_loss(bridge):
    """Of the events that a damaging earthquake gives."""
    earlier_ids, bridge.stiffness = {event.id for event in bridge.gateway.events}, DAMAGED
    bridge.shake()
    bridge.spend(35)
    return [event.verdict for event in bridge.gateway.events if event.id not in earlier_ids]


@contextmanager
def virtual_bridge(folder, site=SITE, **settings):
    """Its gateway has yet to be started."""
    with VirtualGateway(folder, site, **settings) as gateway:
        yield VirtualBridge(gateway)
