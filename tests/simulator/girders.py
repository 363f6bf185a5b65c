"""Two small girders for the tests of the frame."""

from spanwatch.site import Site
from spanwatch_sim.frame.girder import SimulatedGirder
from spanwatch_sim.happenings import STILL, AsBuilt

_DECK = {"from_m": 0, "to_m": 96, "mass_kg_per_m": 14_000, "width_m": 12, "bending_stiffness_n_m2": 1.5e12}
_SENSORS = {"deck-a": 0, "deck-1": 28, "deck-mid": {"at_m": 48, "offset_m": 5}, "deck-b": 96}


def _pier(number, at_m, height_m, x, y):
    place = {"id": f"pier-{number}", "kind": "pier", "at_m": at_m, "base": f"footing-{number}"}
    return place | {"height_m": height_m, "mass_kg": 70_000, "stiffness_n_per_m": {"x": x, "y": y}}


def _bearings(name, at_m, base, stiffness_n_per_m):
    return {"id": f"bearings-{name}", "kind": "bearings", "at_m": at_m, "base": base} | {
        "stiffness_n_per_m": stiffness_n_per_m
    }


def girder_site(supports, **keys):
    girder = {"id": "bridge", "model": "girder", "segments": [_DECK], "sensors": _SENSORS, "supports": supports} | keys
    ids = {support["id"] for support in supports}
    bases = dict.fromkeys(support["base"] for support in supports if support["base"] not in ids)
    others = [*girder["sensors"], *(support["top"] for support in supports if "top" in support)]
    nodes = [*({"id": base, "role": "ground"} for base in bases), *({"id": other} for other in others)]
    return Site.model_validate({"id": "test", "nodes": nodes, "components": [girder]})


def continuous(**keys):
    piers = [_pier(1, 28, 8, 9e7, 7e7), _pier(2, 68, 10, 6e7, 5e7)]
    return girder_site([_bearings("a", 0, "seat-a", 2e7), *piers, _bearings("b", 96, "seat-b", 2.4e7)], **keys)


def isolated(**keys):
    piers = [_pier(1, 28, 8, 1.2e8, 2e8) | {"top": "cap-1"}, _pier(2, 68, 10, 9e7, 1.3e8) | {"top": "cap-2"}]
    lines = [("a", 0, "seat-a", 2e7), ("1", 28, "pier-1", 5e7), ("2", 68, "pier-2", 5e7), ("b", 96, "seat-b", 2e7)]
    loops = [_bearings(*line) | {"yield_force_n": 0.008 * line[-1], "post_yield_ratio": 0.12} for line in lines]
    return girder_site(piers + loops, **keys)


def simulated(site):
    ground_of = {node.id: place for place, node in enumerate(site.ground_nodes)}
    return SimulatedGirder(site.components[0], ground_of, damage=(), as_built=AsBuilt(), background=STILL, seed=0)
