"""Runs a simulation from start to end, into files or to a broker, and says what happens."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from spanwatch.errors import InputError
from spanwatch.site import load_site
from spanwatch.times import parse_time
from spanwatch.wire.broker import Broker
from spanwatch_sim.interrupts import terminate_as_interrupt
from spanwatch_sim.narration import Narrator, describe_network
from spanwatch_sim.outputs import RECORD, SUMMARY, TRUTH, writing_to
from spanwatch_sim.pacing import Pace, check_speed
from spanwatch_sim.scenario import Experiment, usual_scenario
from spanwatch_sim.simulation import Simulation, Step, warm_up
from spanwatch_sim.sparse import RECORDS, record_spans, write_sparse
from spanwatch_sim.uplink import connect

_EARLIEST_S, _LATEST_S = 1e9, 4e9  # leaves room for any clock fault within what a packet can bear


def load_experiment(site_path: Path, scenario_path: Path | None, seed: int | None) -> Experiment:
    site = load_site(site_path)
    experiment = Experiment.load(site, scenario_path) if scenario_path else Experiment.of(site, usual_scenario(site))
    return (
        experiment
        if seed is None
        else replace(experiment, scenario=experiment.scenario.model_copy(update={"seed": seed}))
    )


class SimulationRun:
    """One run of the `simulate` command, into files or to a broker."""

    def __init__(self, experiment: Experiment, *, speed: float, start: str | None, say: Callable[[str], None]) -> None:
        check_speed(speed)
        self._experiment, self._speed, self._say = experiment, speed, say
        self._start_s = _parse_start(start) if start else None
        warm_up(experiment)

    def write(self, folder: Path) -> None:
        start_s = self._start_s or math.floor(time.time() - self._experiment.duration_s)
        if sparse := self._experiment.scenario.sparse:
            narrator = Narrator(self._experiment)
            for end_s in write_sparse(folder, self._experiment, sparse, start_s):
                for line in narrator.lines_until(end_s):
                    self._say(line)
            count = len(record_spans(self._experiment, sparse))
            self._say(f"Wrote {count} of {RECORDS}, {TRUTH} and {SUMMARY} to {folder}")
            return
        simulation = Simulation(self._experiment, start_s)
        with writing_to(folder, simulation) as outputs:
            for step in self._narrated(simulation, self._experiment.duration_s):
                outputs.add(step)
        self._say(f"Wrote {RECORD}, {TRUTH} and {SUMMARY} to {folder}")

    def publish(self, broker_url: str, folder: Path | None, *, forever: bool) -> None:
        if self._experiment.scenario.sparse:
            raise InputError("a scenario with [sparse] only makes files. Give --out, without --broker or --forever.")
        broker = Broker.from_url(broker_url)
        with suppress(KeyboardInterrupt), terminate_as_interrupt(), ExitStack() as stack:
            uplink = stack.enter_context(connect(broker, self._experiment.site.id))
            pace = Pace.ending_now(self._experiment.duration_s, self._speed)
            simulation = Simulation(self._experiment, self._start_s or pace.start_s)
            outputs = stack.enter_context(writing_to(folder, simulation)) if folder else None
            self._say(f"Publishing to {broker}. Ctrl-C stops.")
            for step in self._narrated(simulation, math.inf if forever else self._experiment.duration_s):
                uplink.send(step.traffic.delivered, step.traffic.statuses)
                if outputs:
                    outputs.add(step)
                uplink.wait(pace, simulation.next_end_s)
            tally = simulation.network.tally
            self._say(
                f"The mesh delivered {tally.delivered} of {tally.measured} packets; "
                f"{tally.resent} were sent again from a card and {tally.lost} lost for good."
            )
            self._say(uplink.finish())

    def _narrated(self, simulation: Simulation, until_s: float) -> Iterator[Step]:
        self._say(describe_network(simulation))
        narrator = Narrator(self._experiment)
        for step in simulation.steps(until_s):
            for line in narrator.lines_until(step.end_s):
                self._say(line)
            yield step


def _parse_start(text: str) -> float:
    with suppress(ValueError):
        if _EARLIEST_S <= (start_s := parse_time(text)) <= _LATEST_S:
            return float(round(start_s))
    raise InputError(f"--start {text!r} is not a time from 2002 to 2095. Write it as in 2026-03-02T12:00:00Z.")
