"""Plays the demo's experiment to the broker, and decides when the earthquake comes."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from spanwatch.site import load_site
from spanwatch_sim.narration import Narrator, describe_network
from spanwatch_sim.pacing import Pace
from spanwatch_sim.scenario import Experiment
from spanwatch_sim.simulation import Simulation, Step, warm_up
from spanwatch_sim.uplink import Uplink

SCENARIO_FILE = Path(__file__).with_name("scenario.toml")
_LEAD_S = 6.0  # of live ambient vibration before the earthquake; all before that is sent at once, as a backlog
_NOT_YET_S = 86_400.0


def prepare_experiment(site_file: Path) -> Experiment:
    experiment = Experiment.load(load_site(site_file), SCENARIO_FILE)
    warm_up(experiment)
    return experiment


def held_back(experiment: Experiment, by_s: float) -> Experiment:
    """The same, with the earthquake and its damage later."""
    scenario = experiment.scenario
    later = {
        key: tuple(one.model_copy(update={"at_s": one.at_s + by_s}) for one in getattr(scenario, key))
        for key in ("earthquakes", "damage")
    }
    return Experiment.of(experiment.site, scenario.model_copy(update=later))


class DemoPlayer:
    """The publisher of the demo's simulation, which decides when the earthquake comes.

    Without `ambient_s` the experiment does not wait for the estimator, so a slow start does not delay the alert.

    With it, the bridge stays at rest, in real time, until `begin_ambient` and for `ambient_s` after.
    """

    def __init__(
        self, experiment: Experiment, speed: float, ambient_s: float, uplink: Uplink, say: Callable[[str], None]
    ) -> None:
        self.experiment, self._speed, self._ambient_s, self._uplink, self._say = (
            experiment,
            speed,
            ambient_s,
            uplink,
            say,
        )
        self._pace = Pace.ending_now(experiment.duration_s + ambient_s, speed, experiment.earthquakes[0].at_s - _LEAD_S)
        self._played_s = 0.0
        if ambient_s:
            self._pace = replace(self._pace, speed=1.0)
        self._simulation, self._narrator = self._set_up(_NOT_YET_S if ambient_s else 0.0)
        say(describe_network(self._simulation))

    def send_backlog(self) -> None:
        self._say(f"Sending the last {self._pace.head_start_s / 60:.0f} minutes of traffic from the nodes' cards")
        for step in self._simulation.backlog(self._pace.head_start_s):
            self._send(step)

    def begin_ambient(self) -> None:
        if self._ambient_s:
            waited_s = max(self._played_s - self._pace.head_start_s, 0.0)
            self._simulation, self._narrator = self._set_up(waited_s + self._ambient_s)
            self._pace = self._pace.resumed(self._pace.head_start_s + waited_s, self._speed)

    @property
    def left_s(self) -> float:
        """On the wall clock, until the experiment is over."""
        return self._pace.wait_s(self._simulation.experiment.duration_s)

    def advance(self) -> Step:
        self._uplink.wait(self._pace, self._simulation.next_end_s)
        step = next(self._simulation.steps(math.inf))
        self._send(step)
        return step

    def _send(self, step: Step) -> None:
        self._played_s = step.end_s
        self._uplink.send(step.traffic.delivered, step.traffic.statuses)
        for line in self._narrator.lines_until(step.end_s):
            self._say(line)

    def _set_up(self, delay_s: float) -> tuple[Simulation, Narrator]:
        """A simulation repeats itself exactly, so a new one can take over where the last has got to."""
        experiment = held_back(self.experiment, delay_s)
        simulation, narrator = Simulation(experiment, self._pace.start_s), Narrator(experiment)
        deque(simulation.backlog(min(self._played_s, self._pace.head_start_s)), maxlen=0)
        deque(simulation.steps(self._played_s), maxlen=0)
        narrator.lines_until(self._played_s)
        return simulation, narrator
