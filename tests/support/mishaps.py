"""Things that befall a bridge and its gateway, and what must hold each second whatever their order."""

from dataclasses import dataclass

from tests.support.virtual_bridge import DAMAGED, SHAKING_S, Firmware

ALARM_WITHIN_S = 60
VERDICT_WITHIN_S = 70
RECOVERY_S = 130
FAULTS = {
    "silent": Firmware(is_silent=True),
    "zeros": Firmware(sends_zeros=True),
    "misnamed axes": Firmware(axes=("H1", "Tran", "z")),
    "no y": Firmware(axes=("x", "Tran", "z")),
    "coarse time": Firmware(time_step_s=128),
    "scrambled time": Firmware(time_scatter_s=60),
    "half lost": Firmware(lost_share=0.5),
    "twin": Firmware(twin_boot="twin"),
    "twin with one boot": Firmware(twin_boot=""),
}
_BEARABLE = (Firmware(), FAULTS["coarse time"])  # `seq` may still order the packets


@dataclass
class _Earthquake:
    earlier_ids: set
    age_s: int = 0
    watched_s: int = 0  # since the gateway last started
    is_excused: bool = False  # by an alarm, or because its samples never came


class Mishaps:
    """It begins with a gateway that has watched a sound bridge for half a minute."""

    def __init__(self, bridge):
        self.bridge, self.gateway = bridge, bridge.gateway
        self._faulty_s = dict.fromkeys(bridge.nodes, 0)  # how long each node has had its fault
        self._up_s, self._quake, self._alarms = 0, None, set()
        self._undamaged_ids = None  # of the events before the damage
        self.gateway.start()
        self.wait(30)

    def set_clocks(self, names, offset_s):
        self.bridge.set_clocks(offset_s, names)

    def reboot(self, node_ids, keeps_boot=False):
        for node_id in node_ids:
            self.bridge.reboot(node_id, keeps_boot=keeps_boot)

    def give_fault(self, node_id, fault):
        self.bridge.nodes[node_id].firmware, self._faulty_s[node_id] = FAULTS.get(fault, Firmware()), 0

    def cut_link(self, node_id, seconds):
        self.bridge.cut_link(node_id, seconds)

    def crash_estimator(self):
        self.gateway.restart_estimator()

    def restart(self, down_s=0, *, is_killed=False, broker_queues=False, offset_s=None):
        self.gateway.kill() if is_killed else self.gateway.stop()
        if self._quake:
            self._quake.watched_s = 0
            self._quake.is_excused |= self._quake.age_s < SHAKING_S and down_s > 0 and not broker_queues
            self._quake.age_s += down_s
        for node in self.bridge.nodes.values():
            node.cut_off_until_s += down_s * bool(node.kept)  # what it has kept is not sent into the void
        self.bridge.spend(down_s, broker_queues=broker_queues)
        self.gateway.offset_s = self.gateway.offset_s if offset_s is None else offset_s
        self.gateway.start()
        self._up_s = 0

    def power_cut(self, offset_s, keeps_boot=False):
        """All come back with the same wrong time, as when the nodes take theirs from the gateway."""
        self.set_clocks(self.bridge.nodes, offset_s)
        self.reboot(self.bridge.nodes, keeps_boot)
        self.restart(10, is_killed=True, offset_s=offset_s)

    def shake(self, damages=False):
        self._await_verdict()
        ids = {event.id for event in self.gateway.events}
        if damages and self._undamaged_ids is None:
            self.bridge.stiffness, self._undamaged_ids = DAMAGED, ids
        self._quake = _Earthquake(ids)
        self.bridge.shake()

    def wait(self, seconds):
        for _ in range(seconds):
            self.bridge.spend(1)
            self._up_s += 1
            self._check_alarms()
            self._check_earthquake()
        self._check_verdicts()

    def recover(self):
        """Once the nodes are repaired, an earthquake gets its true verdict, whatever the clocks say."""
        self._await_verdict()
        for node_id, node in self.bridge.nodes.items():
            if node.firmware != Firmware() or self.gateway.alarms & {"node.faulty"}:
                self.give_fault(node_id, None)
                self.reboot([node_id])
        self.wait(RECOVERY_S)
        assert {(node.state, node.reason) for node in self.gateway.watch.nodes("bridge")} == {("online", None)}
        self.shake(damages=True)
        earlier_ids = self._quake.earlier_ids
        self._await_verdict()
        assert [event.verdict for event in self.gateway.events if event.id not in earlier_ids] == ["loss"]
        assert self.gateway.events[-1].id not in earlier_ids, "the last earthquake is not the last in the history"

    def _await_verdict(self):
        while self._quake:
            self.wait(1)

    def _check_alarms(self):
        earlier, self._alarms = self._alarms, self.gateway.alarms
        for node_id, node in self.bridge.nodes.items():
            self._faulty_s[node_id] += node.firmware not in _BEARABLE
        blind_s = min(self._faulty_s[node.id] for node in self.gateway.site.ground_nodes)
        if min(blind_s, self._up_s) >= ALARM_WITHIN_S:
            assert "site.blind" in self._alarms, "no ground node is of use, and no alarm says so"
        if min(self._faulty_s["cap"], self._up_s) >= ALARM_WITHIN_S:
            assert self._alarms & {"site.blind", "node.faulty", "node.offline"}, (
                "the cap is useless, and no alarm says so"
            )
        if blind_s >= ALARM_WITHIN_S and "site.blind" in earlier:
            assert "site.blind" in self._alarms, "an all-clear went out while no ground node is of use"
        assert not self.gateway.pipeline_failures

    def _check_earthquake(self):
        if (quake := self._quake) is None:
            return
        is_unfelt = quake.age_s < SHAKING_S and all(self._faulty_s[node.id] for node in self.gateway.site.ground_nodes)
        quake.is_excused |= is_unfelt or "site.blind" in self._alarms
        quake.age_s, quake.watched_s = quake.age_s + 1, quake.watched_s + 1
        if quake.watched_s >= VERDICT_WITHIN_S:
            self._quake, found = None, [one for one in self.gateway.events if one.id not in quake.earlier_ids]
            assert quake.is_excused or any(one.status == "final" for one in found), "an earthquake met with silence"
            if found and self._undamaged_ids is not None:
                assert self.gateway.store.state(self.gateway.site).conditions["pier"].verdict != "unchanged"

    def _check_verdicts(self):
        for event in self.gateway.events:
            is_damaged = self._undamaged_ids is not None and event.id not in self._undamaged_ids
            if event.status == "final":
                assert event.verdict in ("unknown", "loss" if is_damaged else "unchanged"), "a wrong verdict"
