"""One wireless node: it measures, numbers its packets, and keeps on its card those that did not get through."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from spanwatch.arrays import Array
from spanwatch.samples import SampleBlock
from spanwatch.site.nodes import Node
from spanwatch.units import AXES
from spanwatch.wire.status import NodeStatus
from spanwatch_sim.network.card import SdCard
from spanwatch_sim.network.clock import DriftingClock
from spanwatch_sim.network.faults import Dead, Fault, LowBattery, RadioDown
from spanwatch_sim.network.routing import Route
from spanwatch_sim.network.sensor import Accelerometer
from spanwatch_sim.network.settings import GRADES, NodeSettings
from spanwatch_sim.sampling import RATE_HZ, REACH, read_at, seeded, to_samples
from spanwatch_sim.seasons import Seasons

PACKET_S = 0.5
_LOOK_AHEAD_S = 2 * REACH / RATE_HZ  # room for the interpolation, a slip and a slow clock
_DAY_S = 86_400
_RADIO_DRAIN = 2.0  # a second on air costs the battery this many seconds more
_MEAN_TEMPERATURE_C, _DAILY_SWING_C = 14.0, 6.0
_WARMEST_S = 15 * 3600


class WirelessNode:
    """A simulated node: an accelerometer, a clock, a battery and an SD card."""

    def __init__(
        self,
        node: Node,
        settings: NodeSettings,
        faults: Sequence[Fault],
        start_s: float,
        seed: int,
        seasons: Seasons | None,
    ) -> None:
        self.id = node.id
        self._settings, self._faults, self._start_s, self._seasons = settings, faults, start_s, seasons
        self._sensor = Accelerometer(node, GRADES[settings.sensor], faults, seeded(seed, "sensor", node.id))
        self._clock = DriftingClock(settings, faults, seeded(seed, "clock", node.id))
        self._boots = seeded(seed, "boot", node.id, str(start_s))
        self._warmth_c = seeded(seed, "warmth", node.id).normal(0, 1)
        self._boot: str | None = None
        self._seq = 0
        self.card = SdCard(round(settings.card_s / PACKET_S))

    def is_alive(self, time_s: float, air_s: float) -> bool:
        return self._battery_percent(time_s, air_s) > 0 and not self._suffers(Dead, time_s)

    def has_radio(self, time_s: float) -> bool:
        return not self._suffers(RadioDown, time_s)

    def power_off(self) -> None:
        self._boot = None

    def measure(self, motion_m_s2: Array, end_s: float, route: Route | None) -> Iterator[SampleBlock]:
        """The packets that are complete, given the node's latest motion, which reaches up to `end_s`."""
        if self._boot is None:
            self._switch_on(end_s - PACKET_S)
        while self._clock.true_s + PACKET_S + _LOOK_AHEAD_S <= end_s:
            self._clock.adjust(route.hops if route else None)
            reading_s, error_s = self._clock.reading_s, self._clock.error_bound_s
            times_s = self._clock.take(to_samples(PACKET_S))
            felt = read_at(motion_m_s2, (times_s - end_s) * RATE_HZ + motion_m_s2.shape[1])
            block = self._packet(self._sensor.read(felt, times_s), reading_s, error_s)
            self.card.write(block)
            yield block

    def measure_at_once(self, motion_m_s2: Array, times_s: Array) -> SampleBlock:
        """One packet of any length, taken on time. `measure` can go on from its end."""
        if self._boot is None:
            self._switch_on(times_s[0])
        self._clock.restart(times_s[-1] + 1 / RATE_HZ)
        return self._packet(self._sensor.read(motion_m_s2, times_s), times_s[0], self._clock.error_bound_s)

    def _switch_on(self, time_s: float) -> None:
        self._boot, self._seq = self._boots.bytes(4).hex(), 0
        self._clock.restart(time_s)

    def _packet(self, readings_m_s2: Array, reading_s: float, error_s: float) -> SampleBlock:
        self._seq += 1
        return SampleBlock(
            node_id=self.id,
            start_s=self._start_s + float(reading_s),
            rate_hz=RATE_HZ,
            axes_m_s2=dict(zip(AXES, readings_m_s2, strict=True)),
            boot=self._boot,
            seq=self._seq - 1,
            time_error_s=error_s,
        )

    def status(self, time_s: float, air_s: float, route: Route | None) -> NodeStatus:
        if route is None:
            return NodeStatus(online=False, kept_from=self.card.kept_from())
        return NodeStatus(
            online=True,
            battery_percent=round(self._battery_percent(time_s, air_s), 1),
            signal_dbm=round(route.link.signal_dbm),
            hops=route.hops,
            parent=route.parent,
            temperature_c=round(self._temperature_c(time_s), 1),
            kept_packets=len(self.card),
            dropped_packets=self.card.dropped,
            kept_from=self.card.kept_from(),
        )

    def _temperature_c(self, time_s: float) -> float:
        """Without a climate it has a mild day, which does nothing to the bridge."""
        if self._seasons:
            return float(self._seasons.thermometer_c(self.id, np.array([time_s]))[0])
        daily = math.cos(math.tau * (self._start_s + time_s - _WARMEST_S) / _DAY_S)
        return _MEAN_TEMPERATURE_C + self._warmth_c + _DAILY_SWING_C * daily

    def _battery_percent(self, time_s: float, air_s: float) -> float:
        left = 100 * (1 - (time_s + _RADIO_DRAIN * air_s) / (self._settings.battery_days * _DAY_S))
        return min([left, *(f.percent for f in self._faults if isinstance(f, LowBattery) and f.holds_at(time_s))])

    def _suffers(self, kind: type[Fault], time_s: float) -> bool:
        return any(isinstance(fault, kind) and fault.holds_at(time_s) for fault in self._faults)
