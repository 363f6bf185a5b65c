import csv
import math
from statistics import NormalDist

import pytest

from spanwatch.network import hazus
from spanwatch.network.inventory import load_inventory
from spanwatch.site.bridge import HAZUS_CLASSES
from tests.support.needs import shared


def table(name):
    with shared(f"data/network/{name}").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_medians_are_the_manuals():
    published = {
        row["class"]: tuple(float(row[f"{one}_g"]) for one in hazus.DAMAGE_STATES) for row in table("hazus-medians.csv")
    }
    assert {name: hazus.medians_g(name) for name in HAZUS_CLASSES} == published


def test_oregon_is_classed_as_moayyedi_and_yang_class_it():
    """But for two kinds. They give "Girder and Floorbeam System" the code 0, for which item 43B has 3, and so class
    such bridges as "other". And two spans of 60 ft are 18.3 m, which they count as long."""
    theirs = {row["Structure Number"].strip(): row for row in table("oregon-hazus.csv")}
    items = {row["8 - Structure Number"].strip(): row for row in table("oregon-nbi.csv")}
    inventory = load_inventory(shared("data/network/oregon-nbi.csv"))
    assert ({bridge.id for bridge in inventory.bridges}, inventory.problems) == (theirs.keys(), ())
    differing = 0
    for bridge in inventory.bridges:
        reference, own = theirs[bridge.id], items[bridge.id]
        if bridge.fragility.hazus_class != reference["HWB Class"]:
            is_miscoded = "Floorbeam" in own["43B - Main Span Design"] and reference["NBI Class"].endswith("00.0")
            assert is_miscoded or own["48 - Length of Maximum Span (ft.)"] == "60"
            differing += 1
        elif own["45 - Number of Spans in Main Unit"] != "1":
            wanted = [float(reference[state.title()]) for state in hazus.DAMAGE_STATES[1:]]
            assert bridge.fragility.medians_g[1:] == pytest.approx(wanted, rel=1e-3), bridge
    assert differing == 26


@pytest.mark.parametrize(
    ("structure_type", "year_built", "span_m", "elsewhere", "in_california"),
    [
        (101, 1960, 10, 5, 6),
        (104, 1980, 10, 5, 7),
        (205, 1960, 30, 10, 8),
        (206, 1990, 30, 11, 9),
        (303, 1930, 25, 12, 13),
        (302, 1960, 19, 24, 25),
        (402, 1960, 19, 26, 27),
        (410, 1995, 60, 16, 16),
        (605, 1974, 40, 22, 20),
        (607, 1975, 40, 22, 23),
        (313, 1960, 151, 1, 1),
        (119, 2000, 5, 28, 28),
    ],
)
def test_classes(structure_type, year_built, span_m, elsewhere, in_california):
    bridge = {"structure_type": structure_type, "year_built": year_built, "spans": 3, "longest_span_m": span_m}
    assert hazus.classify(**bridge, in_california=False) == f"HWB{elsewhere}"
    assert hazus.classify(**bridge, in_california=True) == f"HWB{in_california}"


def test_a_chance_is_lognormal():
    assert hazus.exceedance(0.5, 0.35) == pytest.approx(NormalDist().cdf(math.log(0.5 / 0.35) / 0.6))
    assert hazus.exceedance(0.0, 0.35) == 0


@pytest.mark.parametrize("name", HAZUS_CLASSES)
def test_no_worse_state_is_likelier_than_a_milder_one(name):
    medians_g = hazus.medians_g(name, spans=4, skew_deg=70)
    assert list(medians_g) == sorted(medians_g)
