"""Keeps the demo's experiment going, and reports what the gateway makes of it."""

import time
from collections.abc import Callable
from typing import TypeVar

from rich.console import Console

from spanwatch.alerts.alert import AlertSummary
from spanwatch.results.event import Event
from spanwatch_sim.demo.gateway import GatewayProcess
from spanwatch_sim.demo.player import DemoPlayer
from spanwatch_sim.demo.terminal import print_alert, print_baseline, print_comparison, print_notice

_POLL_S = 0.4
_READY_S = 600.0  # a small board may compile for minutes
_ALERT_S = 90.0  # once the experiment is over

_Answer = TypeVar("_Answer")


class DemoRunner:
    """The demo's main loop, which keeps the simulation playing and prints what the gateway finds."""

    def __init__(self, player: DemoPlayer, gateway: GatewayProcess, console: Console) -> None:
        self._player, self._gateway, self._console = player, gateway, console
        self._told: set[str] = set()

    def play_until_ready(self) -> None:
        if not self._play_until(self._gateway.is_ready, _READY_S):
            raise self._gateway.failure("did not get ready")
        self._player.begin_ambient()

    def play_until_alert(self) -> None:
        event = self._play_until(self._tell_alerts, self._player.left_s + _ALERT_S)
        if event is None:
            raise self._gateway.failure("raised no alert")
        before = {part: self._player.experiment.scenario.as_built.stiffness.get(part, 1.0) for part in event.parts}
        after = {part: float(truth.stiffness_ratio[-1]) for part, truth in self._player.advance().motion.truth.items()}
        print_comparison(self._console, event, before, after)

    def play_on(self) -> None:
        while True:
            self._player.advance()
            self._tell_alerts()

    def _play_until(self, ask: Callable[[], _Answer | None], patience_s: float) -> _Answer | None:
        ask_s, give_up_s = 0.0, time.monotonic() + patience_s
        while time.monotonic() < give_up_s:
            self._player.advance()
            if time.monotonic() >= ask_s:
                ask_s = time.monotonic() + _POLL_S
                if answer := ask():
                    return answer
        return None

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
            elif event.start.timestamp() < self._player.start_s + self._player.experiment.earthquakes[0].end_s:
                print_baseline(self._console, event)
            else:
                print_alert(self._console, alert)
                found = event
            self._told.add(alert.id)
        return found

    def _event(self, alert: AlertSummary) -> Event | None:
        listed = self._gateway.get(f"/api/v1/sites/{alert.site}/events/{alert.event_id}")
        return Event.model_validate(listed) if listed else None
