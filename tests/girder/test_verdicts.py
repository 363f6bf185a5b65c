"""Verdicts on three-dimensional frames whose site files are up to 30% off."""

import pytest

from spanwatch.history.derivation import derive
from spanwatch_sim.happenings import AsBuilt
from tests.support.girder_histories import (
    STRONG_M_S2,
    WEAK_M_S2,
    all_unchanged_but,
    edited,
    entry,
    first_entry,
    judged,
    shaken,
    verdicts,
)
from tests.support.girders import AS_BUILT, SITE
from tests.support.shaken_girders import recipe


def after(*damage, **options):
    first = entry(shaken(0, WEAK_M_S2, **options)) if options else first_entry()
    return judged(first, entry(shaken(1, STRONG_M_S2, *damage, **options)))


def test_strong_shaking_alone_changes_nothing():
    parts = after()
    assert verdicts(parts) == all_unchanged_but(parts)


@pytest.mark.parametrize(
    "lost", [["pier-1"], ["bearings-a"], ["pier-2", "bearings-a"], ["pier-1", "pier-2", "bearings-b"]]
)
def test_the_damaged_parts_alone_are_named(lost):
    parts = after(*({"part": part_id, "share": 0.4} for part_id in lost))
    assert verdicts(parts) == all_unchanged_but(parts, **dict.fromkeys(lost, "loss"))
    for part_id in lost:
        low, high = parts[part_id].change_interval
        assert low < -0.4 < high < 0


def test_a_like_loss_in_every_part_is_not_put_down_to_the_weather():
    parts = after(*({"part": part.id, "share": 0.3} for part in SITE.parts))
    assert set(verdicts(parts).values()) == {"loss"}


@pytest.mark.parametrize(("model", "axis"), [("simple-spans", "x"), ("simple-spans", "y"), ("continuous", "y")])
def test_a_loss_in_one_direction_reads_in_full(model, axis):
    part = after({"part": "pier-1", "share": 0.3, "axis": axis}, site=recipe(model), as_built=AsBuilt())["pier-1"]
    assert (part.verdict, part.aspect, part.change) == ("loss", axis, pytest.approx(-0.3, abs=0.06))


def test_a_loss_that_either_pier_could_hold_names_both():
    parts = after({"part": "pier-1", "share": 0.45, "axis": "x"}, uniform=True)
    assert (parts["pier-1"].verdict, parts["pier-2"].verdict) == ("loss", "loss")
    assert "pier-2" in parts["pier-1"].alternatives
    assert "pier-1" in parts["pier-2"].reason


def test_a_skew_bridge_with_turned_sensors_of_one_axis():
    sensors = (
        "deck-1 = { at_m = 28, offset_m = 5, angle_deg = 20 }, "
        'deck-mid = { at_m = 48, offset_m = -5, angle_deg = 60, axes = ["x"] }'
    )
    site = edited(("deck-1 = 28, deck-mid = 48", sensors), ('model = "girder"', 'model = "girder"\nskew_deg = 30'))
    parts = after({"part": "pier-2", "share": 0.4}, site=site)
    assert parts["pier-2"].verdict == "loss"
    assert all(part.verdict != "loss" or "pier-2" in (part_id, *part.alternatives) for part_id, part in parts.items())


def test_a_seized_bearing_is_a_rise():
    seized = AsBuilt(stiffness=dict(AS_BUILT.stiffness) | {"bearings-a": 4.0})
    parts = judged(first_entry(), entry(shaken(1, WEAK_M_S2, as_built=seized)))
    assert verdicts(parts)["bearings-a"] == "rise"
    assert "loss" not in verdicts(parts).values()


def test_a_first_earthquake_that_does_damage_is_not_learned_from():
    damage = {"part": "pier-1", "share": 0.5}
    events = derive([entry(shaken(1, STRONG_M_S2, damage)), entry(shaken(2, WEAK_M_S2, damage))]).events
    assert [event.parts["pier-1"].cause for event in events] == ["possible_loss"] * 2


def test_a_loss_after_the_strongest_shaking_is_still_found():
    assert after({"part": "bearings-b", "share": 0.35, "at_s": 29})["bearings-b"].verdict == "loss"


def test_a_record_that_ends_in_the_shaking_reassures_nobody():
    parts = judged(first_entry(), entry(shaken(1, STRONG_M_S2, {"part": "pier-1", "share": 0.4}, duration_s=23)))
    assert set(verdicts(parts).values()) == {"still_shaking"}


def test_small_losses_add_up():
    losses = [entry(shaken(day, WEAK_M_S2, {"part": "bearings-b", "share": 0.04 * day})) for day in range(1, 6)]
    assert judged(first_entry(), *losses)["bearings-b"].verdict == "loss"


def test_a_deep_longitudinal_loss_of_the_only_pier_is_found():
    site = edited(('  { id = "pier-2"', '# { id = "pier-2"'), ("at_m = 28, base", "at_m = 48, base"))
    part = after({"part": "pier-1", "share": 0.6, "axis": "x"}, site=site, as_built=AsBuilt())["pier-1"]
    assert (part.verdict, part.aspect, part.change) == ("loss", "x", pytest.approx(-0.6, abs=0.1))
