"""Keeps the demo's experiment going, and reports what the gateway makes of it."""

import math
import time
from collections.abc import Callable
from typing import TypeVar

from rich.console import Console

from spanwatch.alerts.alert import AlertSummary
from spanwatch.results.condition import Condition
from spanwatch.results.event import Event
from spanwatch.results.tracking import AmbientBaseline
from spanwatch_sim.demo.gateway import GatewayProcess
from spanwatch_sim.demo.player import DemoPlayer
from spanwatch_sim.demo.terminal import print_alert, print_baseline, print_comparison, print_follow_up, print_notice

_POLL_S = 0.4
_BASELINE_S = 10.0
_ALERT_S = 90.0  # once the experiment is over

_Answer = TypeVar("_Answer")


class DemoRunner:
    """The demo's main loop, which keeps the simulation playing and prints what the gateway finds."""

    def __init__(self, player: DemoPlayer, gateway: GatewayProcess, console: Console) -> None:
        self._player, self._gateway, self._console = player, gateway, console
        self._site_path = f"/api/v1/sites/{player.experiment.site.id}"
        self._told: set[str] = set()  # the ids of alerts, structures and windows

    def play_until_baseline(self) -> None:
        """The earthquake does not wait for the gateway for long."""
        self._player.send_backlog()
        give_up_s = time.monotonic() + _BASELINE_S
        self._tell_baselines()
        while not self._told and time.monotonic() < give_up_s:
            time.sleep(_POLL_S)
            self._tell_baselines()

    def play_until_alert(self) -> None:
        event = self._play_until(self._tell_news, self._player.left_s + _ALERT_S)
        if event is None:
            raise self._gateway.failure("raised no alert")
        before = {part: self._player.experiment.scenario.as_built.stiffness.get(part, 1.0) for part in event.parts}
        after = {part: float(truth.stiffness_ratio[-1]) for part, truth in self._player.advance().motion.truth.items()}
        print_comparison(self._console, event, before, after)

    def play_on(self) -> None:
        while True:
            self.play_until_follow_up(math.inf)

    def play_until_follow_up(self, patience_s: float) -> list[Condition]:
        """Each part's condition after the next window of traffic, or none if that takes too long."""
        return self._play_until(self._tell_follow_up, patience_s) or []

    def _play_until(self, ask: Callable[[], _Answer | None], patience_s: float) -> _Answer | None:
        ask_s, give_up_s = 0.0, time.monotonic() + patience_s
        while time.monotonic() < give_up_s:
            self._player.advance()
            if time.monotonic() >= ask_s:
                ask_s = time.monotonic() + _POLL_S
                if answer := ask():
                    return answer
        return None

    def _tell_news(self) -> Event | None:
        """Show the baseline and the alerts that are new. Returns the earthquake if its verdict is among them."""
        self._tell_baselines()
        found = None
        for listed in reversed(self._listed("alerts", "/api/v1/alerts")):
            alert = AlertSummary.model_validate(listed)
            if alert.id in self._told:
                continue
            if alert.type != "event.final":
                print_notice(self._console, alert)
            elif found := self._event(alert):
                print_alert(self._console, alert)
            else:
                break
            self._told.add(alert.id)
        return found

    def _tell_baselines(self) -> None:
        for baseline in map(AmbientBaseline.model_validate, self._listed("baselines", f"{self._site_path}/ambient")):
            if baseline.stage == "established" and baseline.structure not in self._told:
                self._told.add(baseline.structure)
                print_baseline(self._console, baseline)

    def _tell_follow_up(self) -> list[Condition]:
        """Show and return what the latest window of traffic says of each part, if that is new."""
        self._tell_news()
        path = f"{self._site_path}/conditions?limit={len(self._player.experiment.site.parts)}"
        latest = [Condition.model_validate(listed) for listed in self._listed("conditions", path)]
        if not latest or not (window_id := latest[0].window_id) or window_id in self._told:
            return []
        self._told.add(window_id)
        conditions = [one for one in latest if one.window_id == window_id]
        print_follow_up(self._console, conditions)
        return conditions

    def _listed(self, key: str, path: str) -> list[object]:
        return list((self._gateway.get(path) or {key: []})[key])

    def _event(self, alert: AlertSummary) -> Event | None:
        listed = self._gateway.get(f"{self._site_path}/events/{alert.event_id}")
        return Event.model_validate(listed) if listed else None
