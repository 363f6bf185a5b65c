"""One UKF-RM step against other libraries' unscented filters, on the same models and data. Times are CPU times."""

from functools import partial

import numpy as np

from benchmarks.peers import run_classic_controlling, run_filterpy
from benchmarks.records import best_cpu_s
from spanwatch.arrays import Array
from spanwatch.estimators.base import Problem
from spanwatch.estimators.ukf_rm import Noise, UkfRm
from spanwatch.models import build_network
from spanwatch.models.network import Network
from spanwatch_sim.happenings import AsBuilt, Earthquake
from spanwatch_sim.recording import simulate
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
SAMPLES = 1000
SAME_ANSWER = 1e-5  # in every log-parameter, after every sample


def run_ours(network: Network, noise: Noise, inputs: Array, outputs: Array, rate_hz: float) -> Array:
    problem = Problem(model=network.model, rate_hz=rate_hz, start=np.ones(network.model.parameter_count))
    return np.log(UkfRm(problem, noise).update(inputs, outputs, np.ones(len(inputs), dtype=bool)).parameters)


def compare(name: str, description: dict[str, object]) -> None:
    site = site_of(description)
    as_built = AsBuilt(stiffness={part.id: 1.1 for part in site.parts})
    recording = simulate(site, [Earthquake(at_s=0, pga_m_s2=2)], as_built=as_built, noise_share=0.02)
    (component,) = site.components
    network = build_network(component)
    data = [channels_of(recording, channels)[:SAMPLES] for channels in (component.inputs, component.outputs)]
    ours, *peers = (
        partial(run, network, Noise(), *data, 100) for run in (run_ours, run_filterpy, run_classic_controlling)
    )
    for peer in peers:
        np.testing.assert_allclose(peer(), ours(), atol=SAME_ANSWER)
    ours_s = best_cpu_s(ours)
    cells = [
        f"{1e6 * peer_s / SAMPLES:.0f} us, {peer_s / ours_s:.0f} times"
        for peer_s in map(partial(best_cpu_s, repeats=3), peers)
    ]
    states = network.model.state_count + network.model.parameter_count
    print(f"| {name} | {states} | {1e6 * ours_s / SAMPLES:.1f} us | {' | '.join(cells)} |")


def main() -> None:
    print("| Model | States | UKF-RM | filterpy | classic-controlling |\n|---|---|---|---|---|")
    for name, description in (("Pier", PIER), ("Deck", DECK), ("Six storeys", STOREYS)):
        compare(name, description)


if __name__ == "__main__":
    main()
