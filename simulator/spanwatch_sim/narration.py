"""What happens in an experiment, in words, for the terminal."""

from collections import deque

from spanwatch_sim.happenings import Damage, Earthquake, GroundMotion
from spanwatch_sim.scenario import Experiment
from spanwatch_sim.simulation import Simulation

_DAY_S = 86_400


class Narrator:
    """A source of terminal lines that tell of each earthquake, damage and fault as its time comes."""

    def __init__(self, experiment: Experiment) -> None:
        lines = [(earthquake.at_s, _earthquake_line(earthquake)) for earthquake in experiment.earthquakes]
        lines += [(damage.at_s, _damage_line(damage)) for damage in experiment.scenario.damage]
        for fault in experiment.scenario.faults:
            lines.append((fault.at_s, f"node {fault.node}: fault '{fault.kind}' begins"))
            lines.append((fault.end_s, f"node {fault.node}: fault '{fault.kind}' ends"))
        self._lines = deque(sorted(lines))

    def lines_until(self, time_s: float) -> list[str]:
        due = []
        while self._lines and self._lines[0][0] <= time_s:
            at_s, line = self._lines.popleft()
            when = f"{at_s:7.1f} s" if at_s < _DAY_S else f"day {at_s / _DAY_S:5.1f}"
            due.append(f"{when}  {line}")
        return due


def describe_network(simulation: Simulation) -> str:
    routes, site = simulation.network.mesh.routes, simulation.experiment.site
    hops = max(route.hops for route in routes.values())
    return f"{site.id}: {len(site.nodes)} nodes, the furthest {hops} radio hop{'s' * (hops > 1)} from the gateway"


def _earthquake_line(earthquake: Earthquake | GroundMotion) -> str:
    if isinstance(earthquake, Earthquake):
        return f"an earthquake of {earthquake.pga_m_s2:.2g} m/s2 arrives"
    return f"a recorded earthquake of {abs(earthquake.acceleration_m_s2[:2]).max():.2g} m/s2 arrives"


def _damage_line(damage: Damage) -> str:
    how_long = "for a while" if damage.recovery_s else "for good"
    if damage.recovered_share < 1:
        how_long = f"and {damage.recovered_share:.0%} of that will come back"
    if damage.over_s >= _DAY_S:
        how_long = f"over {damage.over_s / _DAY_S:.3g} days, {how_long}"
    kind = "post-yield " if damage.post_yield else {"x": "longitudinal ", "y": "transverse ", None: ""}[damage.axis]
    return f"{damage.part}: {damage.share:.0%} of the {kind}stiffness goes {how_long}"
