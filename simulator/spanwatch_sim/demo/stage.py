"""Plays the demo's story to the broker, and decides when the main shock comes."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from spanwatch.site import load_site
from spanwatch_sim.narration import Narrator, describe_network
from spanwatch_sim.pacing import Pace
from spanwatch_sim.scenario import Story
from spanwatch_sim.simulation import Simulation, Step, warm_up
from spanwatch_sim.uplink import Uplink

SCENARIO_FILE = Path(__file__).with_name("scenario.toml")
_LEAD_S = 6.0  # of live calm before the main shock; all before that is sent at once, as a backlog
_NOT_YET_S = 86_400.0


def prepare_story(site_file: Path) -> Story:
    story = Story.load(load_site(site_file), SCENARIO_FILE)
    warm_up(story)
    return story


def held_back(story: Story, by_s: float) -> Story:
    """The same, with the main shock and its damage later."""
    small, main = story.scenario.earthquakes
    later = {
        "earthquakes": (small, main.model_copy(update={"at_s": main.at_s + by_s})),
        "damage": tuple(damage.model_copy(update={"at_s": damage.at_s + by_s}) for damage in story.scenario.damage),
    }
    return Story.of(story.site, story.scenario.model_copy(update=later))


class Stage:
    """Without `calm_s` the story does not wait for the estimator, so that a slow start does not put the alert off.

    With it, the bridge stays calm, in real time, until `begin_calm` and for `calm_s` after.
    """

    def __init__(self, story: Story, speed: float, calm_s: float, uplink: Uplink, say: Callable[[str], None]) -> None:
        self.story, self._speed, self._calm_s, self._uplink, self._say = story, speed, calm_s, uplink, say
        self._pace = Pace.ending_now(story.duration_s + calm_s, speed, story.earthquakes[-1].at_s - _LEAD_S)
        self._played_s = 0.0
        if calm_s:
            self._pace = replace(self._pace, speed=1.0)
        self._simulation, self._narrator = self._set_up(_NOT_YET_S if calm_s else 0.0)
        say(describe_network(self._simulation))

    @property
    def start_s(self) -> float:
        return self._pace.start_s

    def begin_calm(self) -> None:
        if self._calm_s:
            waited_s = max(self._played_s - self._pace.head_start_s, 0.0)
            self._simulation, self._narrator = self._set_up(waited_s + self._calm_s)
            self._pace = self._pace.resumed(self._pace.head_start_s + waited_s, self._speed)

    @property
    def left_s(self) -> float:
        """On the wall clock, until the story is over."""
        return self._pace.wait_s(self._simulation.story.duration_s)

    def advance(self) -> Step:
        self._uplink.wait(self._pace, self._simulation.next_end_s)
        step = next(self._simulation.steps(math.inf))
        self._played_s = step.end_s
        self._uplink.send(step.traffic.delivered, step.traffic.statuses)
        for line in self._narrator.lines_until(step.end_s):
            self._say(line)
        return step

    def _set_up(self, delay_s: float) -> tuple[Simulation, Narrator]:
        """A simulation repeats itself exactly, so a new one can take over where the last has got to."""
        story = held_back(self.story, delay_s)
        simulation, narrator = Simulation(story, self.start_s), Narrator(story)
        deque(simulation.steps(self._played_s), maxlen=0)
        narrator.lines_until(self._played_s)
        return simulation, narrator
