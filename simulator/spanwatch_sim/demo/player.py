"""Plays the demo's experiment to the broker."""

import math
from collections.abc import Callable
from pathlib import Path

from spanwatch.site import load_site
from spanwatch_sim.narration import Narrator, describe_network
from spanwatch_sim.pacing import Pace
from spanwatch_sim.scenario import Experiment
from spanwatch_sim.simulation import Simulation, Step, warm_up
from spanwatch_sim.uplink import Uplink

SCENARIO_FILE = Path(__file__).with_name("scenario.toml")
BACKLOG_S = 2160.0  # half an hour of whole windows, wherever the clock puts their ends
_MOST_OVERDUE_S = 20.0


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
    """The publisher of the demo's simulation: first the backlog, then live."""

    def __init__(
        self, experiment: Experiment, uplink: Uplink, say: Callable[[str], None], *, speed: float, overdue_s: float = 0
    ) -> None:
        """`overdue_s` of the live part is due at once, so that a slow start does not delay the alert."""
        self.experiment, self._uplink, self._say = experiment, uplink, say
        due_s = BACKLOG_S + min(overdue_s, _MOST_OVERDUE_S)
        self._pace = Pace.ending_now(experiment.duration_s, speed, due_s)
        self._simulation, self._narrator = Simulation(experiment, self._pace.start_s), Narrator(experiment)
        say(describe_network(self._simulation))

    @property
    def left_s(self) -> float:
        """On the wall clock, until the experiment is over."""
        return self._pace.wait_s(self.experiment.duration_s)

    def send_backlog(self) -> None:
        self._say(f"Sending the last {BACKLOG_S / 60:.0f} minutes of traffic from the nodes' cards")
        for step in self._simulation.backlog(BACKLOG_S):
            self._uplink.send(step.traffic.delivered, step.traffic.statuses)

    def begin_calm(self) -> None:
        """Do not make up for the time that the backlog took."""
        self._pace = self._pace.restarted()

    def advance(self) -> Step:
        self._uplink.wait(self._pace, self._simulation.next_end_s)
        step = next(self._simulation.steps(math.inf))
        self._uplink.send(step.traffic.delivered, step.traffic.statuses)
        for line in self._narrator.lines_until(step.end_s):
            self._say(line)
        return step
