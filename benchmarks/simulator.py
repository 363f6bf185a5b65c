"""What the simulator costs: 24 nodes in real time, and a minute of one pier in memory."""

import time
from pathlib import Path

from spanwatch.site import load_site
from spanwatch.wire.packets import encode_binary
from spanwatch_sim.happenings import Earthquake
from spanwatch_sim.recording import simulate
from spanwatch_sim.scenario import Experiment
from spanwatch_sim.simulation import Simulation, warm_up

EXAMPLES = Path(__file__).parents[1] / "examples"
PIER_RUNS = 20


def viaduct_share_of_a_core() -> float:
    experiment = Experiment.load(load_site(EXAMPLES / "viaduct/site.toml"), EXAMPLES / "viaduct/scenario.toml")
    warm_up(experiment)
    began_s = time.process_time()
    for step in Simulation(experiment, start_s=0.0).steps(experiment.duration_s):
        for block in step.traffic.delivered:
            encode_binary(block)
    return (time.process_time() - began_s) / experiment.duration_s


def pier_minute_s() -> float:
    site = load_site(EXAMPLES / "pier/site.toml")
    began_s = time.process_time()
    for seed in range(PIER_RUNS):
        simulate(site, [Earthquake(at_s=10, pga_m_s2=3)], duration_s=60, seed=seed).blocks()
    return (time.process_time() - began_s) / PIER_RUNS


def main() -> None:
    print(f"24 nodes in real time (bridge, sensors, mesh, packets): {viaduct_share_of_a_core():.1%} of a core")
    print(f"One minute of a pier in memory: {1000 * pier_minute_s():.0f} ms")


if __name__ == "__main__":
    main()
