"""Girders that go through a small earthquake and then a strong one, for the tests of what users are shown."""

import tomllib

from spanwatch.batch.analysis import analyze
from spanwatch.site import Site
from spanwatch.site.template import site_template
from spanwatch_sim.happenings import Damage, Earthquake
from spanwatch_sim.recording import simulate

_EARTHQUAKES = [
    Earthquake(at_s=15, pga_m_s2=0.35, strong_s=7, coda_s=12),
    Earthquake(at_s=60, pga_m_s2=3.5, strong_s=7, coda_s=15),
]


def recipe(model, site_id=None, **girder_keys):
    """The bridge that `init` writes."""
    site = tomllib.loads(site_template(model)) | {"id": site_id or model}
    site["components"][0] |= girder_keys
    return Site.model_validate(site)


def viaduct(spans=12):
    """Simple spans of 30 m. Twelve have 35 parts."""
    ground = ["seat-a", *(f"footing-{n}" for n in range(1, spans)), "seat-b"]
    carriers = ["seat-a", *(f"pier-{n}" for n in range(1, spans)), "seat-b"]
    supports, segments, sensors = [], [], {}
    for n in range(1, spans):
        pier = {"id": f"pier-{n}", "kind": "pier", "at_m": 30 * n, "base": ground[n], "top": f"cap-{n}"}
        supports.append(pier | {"height_m": 7 + min(n, spans - n), "mass_kg": 8e4, "stiffness_n_per_m": 1.2e8})
    for n in range(spans):
        deck = {"mass_kg_per_m": 11_000, "width_m": 11, "bending_stiffness_n_m2": 1e12}
        segments.append(deck | {"from_m": 30 * n + 0.1, "to_m": 30 * n + 29.9})
        for end, at_m, base in (("w", 30 * n + 0.5, carriers[n]), ("e", 30 * n + 29.5, carriers[n + 1])):
            line = {"id": f"bearings-{n + 1}{end}", "kind": "bearings", "at_m": at_m, "base": base}
            supports.append(line | {"stiffness_n_per_m": 1.2e7})
            sensors[f"deck-{n + 1}{end}"] = at_m
    others = [*sensors, *(one["top"] for one in supports if "top" in one)]
    nodes = [*({"id": one, "role": "ground"} for one in ground), *({"id": one} for one in others)]
    girder = {"id": "bridge", "model": "girder", "segments": segments, "sensors": sensors, "supports": supports}
    return Site.model_validate({"id": "viaduct", "nodes": nodes, "components": [girder]})


def shake(site, folder, *, stored=True, **damage):
    """Gives the analysis, which is also in the data folder `folder / "data"`. `damage` has the keys of a Damage."""
    record = simulate(site, _EARTHQUAKES, damage=[Damage(at_s=65, **damage)] if damage else [])
    return analyze(site, [record.write_csv(folder / f"{site.id}.csv")], data=folder / "data" if stored else None)
