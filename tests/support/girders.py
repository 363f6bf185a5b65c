"""Three simulated earthquakes on a continuous girder whose site file is up to 30% off."""

from functools import cache

from spanwatch.site.loading import parse_site
from spanwatch_sim.happenings import AsBuilt, Background, Damage, Earthquake
from spanwatch_sim.recording import simulate

TEXT = """
id = "bridge"
nodes = [
  { id = "seat-a", role = "ground" }, { id = "footing-1", role = "ground" },
  { id = "footing-2", role = "ground" }, { id = "seat-b", role = "ground" },
  { id = "deck-a" }, { id = "deck-1" }, { id = "deck-mid" }, { id = "deck-2" }, { id = "deck-b" },
]
[[components]]
id = "girder"
model = "girder"
sensors = { deck-a = 0, deck-1 = 28, deck-mid = 48, deck-2 = 68, deck-b = 96 }
segments = [{ from_m = 0, to_m = 96, mass_kg_per_m = 14000, width_m = 12, bending_stiffness_n_m2 = 8e11 }]
supports = [
  { id = "bearings-a", kind = "bearings", at_m = 0, base = "seat-a", stiffness_n_per_m = 2e7 },
  { id = "pier-1", kind = "pier", at_m = 28, base = "footing-1", height_m = 8, stiffness_n_per_m = 7e7 },
  { id = "pier-2", kind = "pier", at_m = 68, base = "footing-2", height_m = 10, stiffness_n_per_m = 5e7 },
  { id = "bearings-b", kind = "bearings", at_m = 96, base = "seat-b", stiffness_n_per_m = 2.4e7 },
]
"""
SITE = parse_site(TEXT, "site.toml")
AS_BUILT = AsBuilt(stiffness={"bearings-a": 1.3, "pier-1": 0.75, "pier-2": 1.25, "bearings-b": 0.8})
DAMAGED, LOSS = "bearings-b", 0.4
QUAKE_AT_S, LOSS_AT_S, DURATION_S = 15, 20, 70
START_S = 1_767_225_600


@cache
def recording(number, start_s=None, *, is_damaged=True):
    """A small earthquake, the one that does the damage, and an aftershock. By default they are a day apart."""
    damage = [Damage(part=DAMAGED, at_s=LOSS_AT_S if number == 1 else 0, share=LOSS)]
    return simulate(
        SITE,
        [Earthquake(at_s=QUAKE_AT_S, pga_m_s2=2.0 if number == 1 else 0.4)],
        damage=damage if number and is_damaged else [],
        as_built=AS_BUILT,
        background=Background(),
        duration_s=DURATION_S,
        start_s=START_S + number * 86_400 if start_s is None else start_s,
        seed=number,
    )
