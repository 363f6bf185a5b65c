import pytest

from spanwatch.models.observability import examine
from tests.support.estimation import CHAIN, DECK, PIER, site_of

ON_ONE_SUPPORT = [group | {"support": "base", "stiffness_n_per_m": 5e6} for group in DECK["bearings"]]


def examined(description):
    return examine(site_of(description).components[0])


@pytest.mark.parametrize("description", [PIER, CHAIN, DECK], ids=["pier", "chain", "deck"])
def test_a_well_placed_set_of_sensors_confuses_nothing(description):
    assert examined(description).confused_parts == ()


def test_one_sensor_at_the_centre_cannot_tell_the_ends_apart_and_the_advice_works():
    blind = DECK | {"sensors": {"top": [0, 0]}, "bearings": ON_ONE_SUPPORT}
    found = examined(blind)
    assert found.confused_parts == ("west", "east")
    assert "[-15, 2]" in found.advice or "[15, 2]" in found.advice
    assert examined(blind | {"sensors": {"top": [0, 0], "far": [-15, 2]}}).confused_parts == ()


def test_no_sensor_can_part_two_groups_in_one_place():
    twin = ON_ONE_SUPPORT[0] | {"id": "twin"}
    found = examined(DECK | {"bearings": [*ON_ONE_SUPPORT, twin]})
    assert found.confused_parts == ("west", "twin")
    assert "one part" in found.advice
