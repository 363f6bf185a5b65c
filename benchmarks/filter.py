"""One UKF-RM step against other libraries' unscented filters, on the same models and data.

Each figure is the median of rounds in which the filters take turns, with its range. Times are CPU times.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.girder_speed import first_bridge, is_skew
from benchmarks.peers import Equations, NumpyGirder, NumpyNetwork, run_classic_controlling, run_filterpy
from spanwatch.arrays import Array
from spanwatch.estimators.base import Problem
from spanwatch.estimators.ukf_rm import Noise, UkfRm
from spanwatch.models import build_network
from spanwatch.models.girder.assembly import girder_frame
from spanwatch.models.girder.reduced import ReducedGirder
from spanwatch.pipeline.girder.live_criteria import LIVE
from spanwatch.pipeline.girder.windows import FitBand
from spanwatch.site.schema import Site
from spanwatch_sim.happenings import AsBuilt, Earthquake
from spanwatch_sim.recording import Recording, simulate
from tests.support.estimation import DECK, PIER, channels_of, site_of

SENSORS = {2: "far", 4: "cap", 6: "top"}
STOREYS = {
    "id": "frame",
    "model": "chain",
    "axis": "y",
    "base": "base",
    "levels": [
        {"id": f"storey-{n}", "mass_kg": 1, "stiffness_n_per_m": 240, "node": SENSORS.get(n)} for n in range(1, 7)
    ],
}
RATE_HZ = 100
SAMPLES = 1000
ROUNDS = 7
LEAST_TURN_S = 0.2  # a filter repeats the record for this long, so that all meet the machine in the same state
SAME_ANSWER = 1e-5  # in every log-parameter, after every sample

Case = tuple[str, Equations, Array, Array]  # with its inputs and outputs


def run_ours(equations: Equations, noise: Noise, inputs: Array, outputs: Array, rate_hz: float) -> Array:
    problem = Problem(model=equations.model, rate_hz=rate_hz, start=np.ones(equations.model.parameter_count))
    return np.log(UkfRm(problem, noise).update(inputs, outputs, np.ones(len(inputs), dtype=bool)).parameters)


def shaken(site: Site) -> Recording:
    as_built = AsBuilt(stiffness={part.id: 1.1 for part in site.parts})
    return simulate(site, [Earthquake(at_s=0, pga_m_s2=2)], as_built=as_built, noise_share=0.02)


def network_cases() -> Iterator[Case]:
    for name, description in (("Pier", PIER), ("Deck", DECK), ("Six storeys", STOREYS)):
        site = site_of(description)
        (component,), recording = site.components, shaken(site)
        inputs, outputs = (channels_of(recording, each)[:SAMPLES] for each in (component.inputs, component.outputs))
        yield name, NumpyNetwork(build_network(component)), inputs, outputs


def girder_cases() -> Iterator[Case]:
    """An isolated girder of four spans. It has a filter for each direction, on the modes that are followed live."""
    site = first_bridge(
        "isolated", lambda one: (len(one.site.parts), len(one.site.nodes)) == (8, 13) and not is_skew(one)
    ).site
    recording = shaken(site)
    for frame in girder_frame(site.components[0]).independent_frames():
        reference = np.ones(len(frame.parameters))
        highest_hz = LIVE.highest_mode * FitBand.of(frame, reference).high_hz
        equations = NumpyGirder(ReducedGirder(frame=frame, reference=reference, highest_hz=highest_hz), RATE_HZ)
        inputs, outputs = (channels_of(recording, each)[:SAMPLES] for each in (frame.inputs, frame.outputs))
        direction = "longitudinal" if frame.outputs[0].axis == "x" else "transverse"
        yield f"Girder of eight parts, {direction}", equations, inputs, outputs


def step_us(run: Callable[[], Array]) -> float:
    began_s, steps = time.process_time(), 0
    while (spent_s := time.process_time() - began_s) < LEAST_TURN_S:
        steps += len(run())
    return 1e6 * spent_s / steps


def median_and_range(values: Array, unit: str, decimals: int = 0) -> str:
    low, median, high = (f"{value:.{decimals}f}" for value in np.percentile(values, [0, 50, 100]))
    return f"{median} {unit} ({low} to {high})"


def compare(name: str, equations: Equations, inputs: Array, outputs: Array) -> None:
    runs = [
        partial(run, equations, Noise(), inputs, outputs, RATE_HZ)
        for run in (run_ours, run_filterpy, run_classic_controlling)
    ]
    ours, *peers = (run() for run in runs)
    for peer in peers:
        np.testing.assert_allclose(peer, ours, atol=SAME_ANSWER, equal_nan=False)
    ours_us, *peers_us = np.transpose([[step_us(run) for run in runs] for _ in range(ROUNDS)])
    cells = [f"{np.median(peer_us):.0f} us, {median_and_range(peer_us / ours_us, 'times')}" for peer_us in peers_us]
    states = equations.model.state_count + equations.model.parameter_count
    print(f"| {name} | {states} | {median_and_range(ours_us, 'us', 2)} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    print("| Model | States | UKF-RM | filterpy | classic-controlling |\n|---|---|---|---|---|")
    for case in (*network_cases(), *girder_cases()):
        compare(*case)


if __name__ == "__main__":
    main()
