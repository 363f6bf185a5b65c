"""Plays the demo's story to a gateway, and reports what the gateway makes of it."""

import math
import time
from pathlib import Path

from rich.console import Console

from spanwatch.alerts.alert import AlertSummary
from spanwatch.results.event import Event
from spanwatch.site import load_site
from spanwatch_sim.demo.gateway import Gateway
from spanwatch_sim.demo.terminal import print_alert, print_baseline, print_comparison, print_notice
from spanwatch_sim.narration import Narrator, describe_network
from spanwatch_sim.pacing import Pace
from spanwatch_sim.scenario import Story
from spanwatch_sim.simulation import Simulation, Step, warm_up
from spanwatch_sim.uplink import Uplink

SCENARIO_FILE = Path(__file__).with_name("scenario.toml")
_LEAD_S = 3.0  # of calm between the dashboard coming up and the main shock
_USUAL_START_UP_S = 12.0
_POLL_S = 0.5
_PATIENCE_S = 180.0  # for the alert, once the story is over


def prepare_story(site_file: Path, calm_s: float) -> Story:
    """The demo's scenario, with the main shock and its damage held back by `calm_s`."""
    story = Story.load(load_site(site_file), SCENARIO_FILE)
    small, main = story.scenario.earthquakes
    later = {
        "earthquakes": (small, main.model_copy(update={"at_s": main.at_s + calm_s})),
        "damage": tuple(damage.model_copy(update={"at_s": damage.at_s + calm_s}) for damage in story.scenario.damage),
    }
    warm_up(story)
    return Story.of(story.site, story.scenario.model_copy(update=later))


def choose_pace(story: Story, speed: float, calm_s: float, start_up_s: float) -> Pace:
    """All before the main shock is a backlog. After a slow start, so is some of it, and the alert is no later."""
    main = story.earthquakes[-1]
    overrun_s = 0.0 if calm_s else min(max(start_up_s - _USUAL_START_UP_S, 0.0), story.duration_s - main.at_s)
    return Pace.ending_now(story.duration_s, speed, head_start_s=main.at_s - calm_s - _LEAD_S + overrun_s)


class Show:
    def __init__(self, story: Story, pace: Pace, gateway: Gateway, uplink: Uplink, console: Console) -> None:
        self._story, self._pace, self._gateway, self._uplink, self._console = story, pace, gateway, uplink, console
        self._simulation = Simulation(story, pace.start_s)
        self._steps = self._simulation.steps(math.inf)
        self._narrator = Narrator(story)
        self._told: set[str] = set()

    def play_until_alert(self) -> None:
        self._console.print(describe_network(self._simulation))
        before = _stiffness(self._advance())
        poll_s = give_up_s = 0.0
        while True:
            step, now_s = self._advance(), time.monotonic()
            if step.end_s <= self._story.duration_s:
                give_up_s = now_s + _PATIENCE_S
            if now_s > give_up_s:
                raise self._gateway.failure("raised no alert")
            if now_s >= poll_s:
                poll_s = now_s + _POLL_S
                if event := self._tell_alerts():
                    print_comparison(self._console, event, before, _stiffness(step))
                    return

    def play_on(self) -> None:
        while True:
            self._advance()
            self._tell_alerts()

    def _advance(self) -> Step:
        self._uplink.wait(self._pace, self._simulation.next_end_s)
        step = next(self._steps)
        self._uplink.send(step.traffic.delivered, step.traffic.statuses)
        for line in self._narrator.lines_until(step.end_s):
            self._console.print(line, style="dim")
        return step

    def _tell_alerts(self) -> Event | None:
        """Show those that are new, and return the main shock's event if its verdict is among them."""
        found = None
        for listed in reversed((self._gateway.get("/api/v1/alerts") or {"alerts": []})["alerts"]):
            alert = AlertSummary.model_validate(listed)
            if alert.id in self._told:
                continue
            if alert.type != "event.final":
                print_notice(self._console, alert)
            elif (event := self._event(alert)) is None:
                break
            elif event.start.timestamp() < self._pace.start_s + self._story.earthquakes[0].end_s:
                print_baseline(self._console, event)
            else:
                print_alert(self._console, alert)
                found = event
            self._told.add(alert.id)
        return found

    def _event(self, alert: AlertSummary) -> Event | None:
        listed = self._gateway.get(f"/api/v1/sites/{alert.site}/events/{alert.event_id}")
        return Event.model_validate(listed) if listed else None


def _stiffness(step: Step) -> dict[str, float]:
    return {part: float(truth.stiffness_ratio[-1]) for part, truth in step.motion.truth.items()}
