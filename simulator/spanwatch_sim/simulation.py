"""An experiment played out: the bridge moves, and its nodes tell the gateway."""

from collections.abc import Iterator
from dataclasses import dataclass

from spanwatch_sim.bridge import BridgeMotion
from spanwatch_sim.network.network import SensorNetwork, Traffic
from spanwatch_sim.network.node import PACKET_S
from spanwatch_sim.sampling import to_samples
from spanwatch_sim.scenario import Experiment

_BACKLOG_PACKET_S = 5.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    """The bridge's motion and the network's traffic in one step of a simulation."""

    end_s: float  # from the start
    motion: BridgeMotion
    traffic: Traffic


class Simulation:
    """An experiment played out step by step, from ground motion to delivered packets.

    It knows no wall clock: the same experiment and start give the same packets.
    """

    def __init__(self, experiment: Experiment, start_s: float) -> None:
        site, scenario = experiment.site, experiment.scenario
        self.experiment = experiment
        self.start_s = start_s  # UTC
        self.seasons = experiment.seasons(start_s)
        self.network = SensorNetwork(
            site,
            settings=scenario.nodes,
            radio=scenario.radio,
            faults=scenario.faults,
            start_s=start_s,
            seed=scenario.seed,
            seasons=self.seasons,
        )
        self._bridge = experiment.bridge(self.seasons)
        self._end_s = 0.0

    def backlog(self, until_s: float) -> Iterator[Step]:
        """The first steps, as long packets that skip the mesh and the clocks' errors, at a tenth of the cost."""
        while self._end_s + _BACKLOG_PACKET_S <= until_s:
            self._end_s += _BACKLOG_PACKET_S
            motion = self._bridge.advance(to_samples(_BACKLOG_PACKET_S))
            traffic = self.network.carry_at_once(motion.acceleration_m_s2, motion.times_s)
            yield Step(end_s=self._end_s, motion=motion, traffic=traffic)

    def steps(self, until_s: float) -> Iterator[Step]:
        while self._end_s < until_s:
            self._end_s += PACKET_S
            motion = self._bridge.advance(to_samples(PACKET_S))
            traffic = self.network.carry(motion.acceleration_m_s2, self._end_s)
            yield Step(end_s=self._end_s, motion=motion, traffic=traffic)

    @property
    def next_end_s(self) -> float:
        return self._end_s + PACKET_S


def warm_up(experiment: Experiment) -> None:
    """Compile the mechanics before any clock is running."""
    next(Simulation(experiment, start_s=0.0).steps(PACKET_S))
