"""A part has one condition, whichever of its directions each event can measure."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from spanwatch.history.derivation import derive
from spanwatch.history.entries import AcceptanceEntry, EventEntry
from spanwatch.history.identity import under_ids_of
from spanwatch.results.baselines import Acceptance
from spanwatch.results.measurement import UnknownReason
from spanwatch.site.loading import parse_site
from spanwatch.triage.findings import finding_in_condition, finding_in_event
from spanwatch_sim.happenings import AsBuilt
from tests.support.girder_histories import STRONG_M_S2, WEAK_M_S2, edited, entry, first_entry, judged, shaken

LOSS = {"part": "pier-1", "share": 0.45}
PIER_ALONE = """
id = "bridge"
nodes = [{ id = "footing-1", role = "ground" }, { id = "deck-1" }]
components = [{ id = "pier-1", model = "pier", base = "footing-1", top = "deck-1", axis = "y", frequency_hz = 2 }]
"""


@cache
def harmless(day, pga_m_s2=WEAK_M_S2):
    return entry(shaken(day, pga_m_s2))


def without(event: EventEntry, axes: str) -> EventEntry:
    """As if those directions could not be fitted."""
    blank = {"after": None, "unknown": UnknownReason(cause="no_fit", reason="no fit")}
    measurement, joint = event.measurement, event.measurement.joint["girder"]
    parts = {
        part_id: part.model_copy(
            update={"aspects": part.aspects | {axis: part.aspects[axis].model_copy(update=blank) for axis in axes}}
        )
        for part_id, part in measurement.parts.items()
    }
    names = [name for name in joint.after.names if name[-1] not in axes]
    after = joint.after.of(names, *joint.after.marginal(names))
    joints = {} if axes == "xy" else {"girder": joint.model_copy(update={"after": after, "before": None})}
    return replace(event, measurement=measurement.model_copy(update={"parts": parts, "joint": joints}))


def pier_after(*entries):
    return derive(entries).state.of("pier-1")


def test_a_doubt_that_one_direction_ended_does_not_come_back_from_the_other():
    history = [first_entry(), without(harmless(1, STRONG_M_S2), "x")]
    assert pier_after(*history).condition.verdict == "unchanged"
    assert not pier_after(*history, without(harmless(2), "xy")).condition.priority.is_urgent
    assert not pier_after(*history, without(harmless(2), "y")).is_condition_news


def test_a_direction_that_was_never_read_raises_no_call_later():
    history = [without(first_entry(), "x"), without(harmless(1, STRONG_M_S2), "x"), without(harmless(2), "xy")]
    assert not pier_after(*history).condition.priority.is_urgent


def test_unchanged_names_a_direction_that_had_nothing_to_be_compared_with():
    part = judged(without(first_entry(), "y"), harmless(1, STRONG_M_S2))["pier-1"]
    assert (part.verdict, part.aspect) == ("unchanged", "x")
    assert "had not been measured transversely before" in part.reason


def test_a_loss_stands_in_events_that_no_longer_monitor_its_direction():
    loss, along = LOSS | {"axis": "y"}, edited(('model = "girder"', 'model = "girder"\naxes = ["x"]'))
    parts = judged(first_entry(), entry(shaken(1, STRONG_M_S2, loss)), entry(shaken(2, WEAK_M_S2, loss), along))
    assert (parts["pier-1"].verdict, parts["pier-1"].aspect) == ("loss", "y")


def test_an_aftershock_does_not_reopen_a_main_shock_that_was_judged():
    first = shaken(10, WEAK_M_S2)
    first.measured_m_s2["deck-2"][:] = np.nan
    parts = judged(entry(first), harmless(11, STRONG_M_S2), harmless(12))
    assert {part.verdict for part in parts.values()} == {"unchanged"}


@pytest.mark.parametrize("names_the_event", [True, False])
def test_accepting_one_place_of_a_loss_does_not_heal_the_other(names_the_event):
    loss = LOSS | {"axis": "x"}
    main, *later = (entry(shaken(day, STRONG_M_S2 if day == 1 else WEAK_M_S2, loss)) for day in (1, 2, 3, 4))
    assert judged(first_entry(), main)["pier-1"].alternatives == ("pier-2",)

    def accepted(part_id):
        event_id = main.measurement.id if names_the_event else None
        acceptance = Acceptance(part=part_id, by="inspector", note="seen", time=main.measurement.end, event_id=event_id)
        return AcceptanceEntry(main.site, acceptance, main if names_the_event else None)

    history = [first_entry(), main, accepted("pier-2")]
    assert pier_after(*history, *later).condition.verdict == "loss"
    conditions = derive([*history, accepted("pier-1"), *later]).state.conditions
    assert not any(one.priority.is_urgent for one in conditions.values())


def test_the_other_place_of_a_loss_goes_by_its_new_id():
    derived = derive([first_entry(), entry(shaken(1, STRONG_M_S2, LOSS | {"axis": "x"}))])
    site = edited(('id = "pier-2"', 'id = "east-pier"'))
    condition = under_ids_of(site, derived.state).conditions["pier-1"]
    finding = finding_in_condition(site, condition, finding_in_event(site, derived.events[-1], "pier-1"))
    assert finding.candidates == ("pier-1", "east-pier")


def as_pier(day, pga_m_s2, *damage):
    return shaken(day, pga_m_s2, *damage, site=parse_site(PIER_ALONE, "site.toml"), as_built=AsBuilt())


def test_a_new_model_does_not_take_a_suspect_part_for_its_baseline():
    strong = as_pier(1, STRONG_M_S2, LOSS)
    strong.measured_m_s2["deck-1"][:] = np.nan
    later = [entry(shaken(day, WEAK_M_S2, LOSS)) for day in (2, 3)]
    condition = pier_after(entry(as_pier(0, WEAK_M_S2)), entry(strong), *later).condition
    assert condition.priority.is_urgent
    assert "accept a baseline" in condition.reason


def test_a_loss_that_another_model_found_stands_and_says_how_to_end_it():
    earlier = [entry(as_pier(0, WEAK_M_S2)), entry(as_pier(1, STRONG_M_S2, LOSS))]
    part = judged(*earlier, entry(shaken(2, WEAK_M_S2, LOSS)))["pier-1"]
    assert part.verdict == "loss"
    assert "Inspect it, then accept one" in part.reason


def test_a_segment_without_sensors_is_not_blamed_on_the_fit():
    beam = "mass_kg_per_m = 14000, width_m = 12, bending_stiffness_n_m2 = 8e11"
    site = edited(
        ("{ from_m = 0, to_m = 96,", f"{{ from_m = 0, to_m = 36, {beam} }}, {{ from_m = 36, to_m = 96,"),
        ("deck-a = 0, deck-1 = 28", "deck-a = 58, deck-1 = 80"),
    )
    parts = judged(entry(shaken(0, WEAK_M_S2, site=site)), entry(shaken(1, STRONG_M_S2, site=site)))
    assert [parts[part_id].cause for part_id in ("bearings-a", "pier-1")] == ["unobservable"] * 2
