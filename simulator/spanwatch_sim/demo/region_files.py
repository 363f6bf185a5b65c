"""The network demo's region: its instrumented bridges, what happens to each, and the files that describe it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Final

from spanwatch.site import load_site
from spanwatch.units import G_M_S2
from spanwatch_sim.happenings import Damage, Earthquake
from spanwatch_sim.network.faults import Dead
from spanwatch_sim.region import RegionalShaking, inventory_csv, position_deg
from spanwatch_sim.scenario import Experiment, Scenario

ORIGIN_S: Final = 24.0  # from the start of the simulation
_UNMONITORED_BRIDGES = 300
_P_WAVE_KM_S = 6.0
_SITE = """id = "{id}"
name = "{name}"
nodes = [{{ id = "footing", role = "ground" }}, {{ id = "cap" }}]
bridge = {{ latitude_deg = {:.5f}, longitude_deg = {:.5f}, importance = "critical", hazus_class = "HWB17" }}

[[components]]
id = "pier"
model = "pier"
axis = "y"
base = "footing"
top = "cap"
frequency_hz = 2.1
measured = true
"""


@dataclass(frozen=True, slots=True)
class _Instrumented:
    name: str
    east_km: float
    north_km: float
    loss: float = 0
    loses_a_sensor: bool = False

    @property
    def id(self) -> str:
        return self.name.lower().replace(" ", "-")


_INSTRUMENTED = (
    _Instrumented("Harbour Viaduct", -3, 11, loss=0.3),
    _Instrumented("Mill Crossing", -19, -4, loses_a_sensor=True),
    _Instrumented("Station Flyover", 4, -3),
    _Instrumented("Quarry Viaduct", 24, 22),
    _Instrumented("Estuary Crossing", 12, -33),
)


def write_region(folder: Path) -> tuple[list[Path], Path]:
    """The site files, and the hub file."""
    (folder / "bridges.csv").write_text(inventory_csv(_UNMONITORED_BRIDGES))
    (hub_file := folder / "hub.toml").write_text('name = "Simulated region"\ninventory = "bridges.csv"\n')
    for bridge in _INSTRUMENTED:
        text = _SITE.format(*position_deg(bridge.east_km, bridge.north_km), id=bridge.id, name=bridge.name)
        (folder / f"{bridge.id}.toml").write_text(text)
    return [folder / f"{bridge.id}.toml" for bridge in _INSTRUMENTED], hub_file


def experiments(folder: Path, shaking: RegionalShaking) -> list[Experiment]:
    found = []
    for seed, bridge in enumerate(_INSTRUMENTED):
        at_s = ORIGIN_S + float(shaking.distance_km(bridge.east_km, bridge.north_km)) / _P_WAVE_KM_S
        pga_m_s2 = float(shaking.pga_g(bridge.east_km, bridge.north_km)) * G_M_S2
        scenario = Scenario(
            seed=seed,
            earthquakes=(Earthquake(at_s=at_s, pga_m_s2=pga_m_s2, strong_s=7, coda_s=11),),
            damage=(Damage(part="pier", at_s=at_s + 5, over_s=1, share=bridge.loss),) if bridge.loss else (),
            faults=(Dead(kind="dead", node="cap", at_s=at_s + 3),) * bridge.loses_a_sensor,
        )
        found.append(Experiment.of(load_site(folder / f"{bridge.id}.toml"), scenario))
    return found
