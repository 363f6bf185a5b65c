"""Plays one earthquake to all of the network demo's bridges, and shows how their list develops."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from rich.console import Console

from spanwatch.alerts.alert import AlertSummary
from spanwatch.times import to_datetime
from spanwatch.wire.broker import Broker
from spanwatch_sim.demo.gateway import GatewayProcess
from spanwatch_sim.demo.region_files import ORIGIN_S, experiments
from spanwatch_sim.demo.terminal import print_alert
from spanwatch_sim.pacing import Pace
from spanwatch_sim.region import RegionalShaking, shakemap_xml
from spanwatch_sim.simulation import Simulation, warm_up
from spanwatch_sim.uplink import connect

_HEAD_START_S = ORIGIN_S - 8
_VERDICTS_BY_S = 75.0
_PATIENCE_S = 180.0
_POLL_S = 0.5
_Answer = TypeVar("_Answer")


class RegionRunner(ExitStack):
    """The network demo's main loop. Its connections to the broker end with its `with` block."""

    def __init__(self, folder: Path, gateway: GatewayProcess, broker: Broker, console: Console, speed: float) -> None:
        super().__init__()
        self._gateway, self._console = gateway, console
        shaking = RegionalShaking(time=to_datetime(0))
        planned = experiments(folder, shaking)
        warm_up(planned[0])
        gateway.wait_until_ready()
        self._pace = Pace.ending_now(_VERDICTS_BY_S, speed, _HEAD_START_S)
        self._shaking = replace(shaking, time=to_datetime(self._pace.start_s + ORIGIN_S))
        self._bridges = [
            (Simulation(experiment, self._pace.start_s), self.enter_context(connect(broker, experiment.site.id)))
            for experiment in planned
        ]

    def play_until_ranked(self) -> None:
        total = self._play_until(lambda: self._gateway.get("/api/v1/network?limit=1"))["total"]
        self._console.print(
            f"An earthquake is about to strike {total} bridges, {len(self._bridges)} of them with sensors."
        )
        print_alert(self._console, AlertSummary.model_validate(self._play_until(self._message)))
        self._console.print("\nNow a ShakeMap arrives, and takes the place of the rough estimates.")
        self._gateway.post("/api/v1/network/shakemaps", shakemap_xml(self._shaking))
        for row in self._play_until(lambda: self._gateway.get("/api/v1/network?limit=6"))["bridges"]:
            self._console.print(f"{row['rank']:>3}. {row['name']} ({row['basis']}): {row['why']}")

    def play_on(self) -> None:
        """So that the sensors stay online."""
        while True:
            self._advance()

    def _message(self) -> Any:
        alerts = (self._gateway.get("/api/v1/alerts") or {"alerts": []})["alerts"]
        return next((alert for alert in alerts if alert["type"].startswith("earthquake.")), None)

    def _play_until(self, ask: Callable[[], _Answer | None]) -> _Answer:
        give_up_s = time.monotonic() + self._pace.wait_s(_VERDICTS_BY_S) + _PATIENCE_S
        while (answer := ask()) is None:
            if time.monotonic() > give_up_s:
                raise self._gateway.failure("gave no list")
            ask_s = time.monotonic() + _POLL_S
            while time.monotonic() < ask_s:
                self._advance()
        return answer

    def _advance(self) -> None:
        for simulation, uplink in self._bridges:
            uplink.wait(self._pace, simulation.next_end_s)
            traffic = next(simulation.steps(math.inf)).traffic
            uplink.send(traffic.delivered, traffic.statuses)
