"""A girder's history through acceptances and edits of the site file."""

from functools import cache

import pytest

from spanwatch.history.derivation import derive
from spanwatch.history.entries import AcceptanceEntry
from spanwatch.history.state import SiteState
from spanwatch.results.baselines import Acceptance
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
from tests.support.girders import SITE

LOSS = {"part": "pier-1", "share": 0.4}


@cache
def main_shock():
    return entry(shaken(1, STRONG_M_S2, LOSS))


@cache
def aftershock(day=2):
    return entry(shaken(day, WEAK_M_S2, LOSS))


def acceptance(event=None):
    named = event and event.measurement.id
    accepted = Acceptance(part="pier-1", by="inspector", note="seen", time=main_shock().measurement.end, event_id=named)
    return AcceptanceEntry(SITE, accepted, event)


def test_a_loss_stands_until_the_stiffness_is_back():
    assert judged(first_entry(), main_shock(), aftershock())["pier-1"].verdict == "loss"
    derived = derive([first_entry(), main_shock(), entry(shaken(3, WEAK_M_S2))])
    assert derived.state.conditions["pier-1"].verdict == "recovered"


@pytest.mark.parametrize("names_the_event", [True, False])
def test_an_accepted_stiffness_is_the_one_from_which_the_next_loss_counts(names_the_event):
    accepted = [acceptance(main_shock())] if names_the_event else [acceptance(), aftershock()]
    history = [first_entry(), main_shock(), *accepted, aftershock(3)]
    parts = judged(*history)
    assert verdicts(parts) == all_unchanged_but(parts)

    parts = judged(*history, entry(shaken(4, WEAK_M_S2, {"part": "pier-1", "share": 0.6})))
    assert verdicts(parts) == all_unchanged_but(parts, pier_1="loss")
    low, high = parts["pier-1"].change_interval
    assert -0.55 < low < -1 / 3 < high


@pytest.mark.parametrize(
    "edit",
    [
        ('id = "pier-1"', 'id = "west-pier"'),
        ('id = "girder"', 'id = "viaduct"'),
        ("stiffness_n_per_m = 7e7", "stiffness_n_per_m = 4e7"),
        ("bending_stiffness_n_m2 = 8e11", "bending_stiffness_n_m2 = 1.2e12"),
        ("mass_kg_per_m = 14000", "mass_kg_per_m = 17000"),
    ],
)
def test_an_edit_of_the_site_file_changes_no_verdict(edit):
    parts = judged(first_entry(), entry(shaken(1, STRONG_M_S2, LOSS), edited(edit)))
    assert list(verdicts(parts).values()) == ["unchanged", "loss", "unchanged", "unchanged"]
    assert list(parts.values())[1].change == pytest.approx(-0.4, abs=0.07)


def test_the_stored_state_is_all_that_the_next_event_needs():
    state = SiteState.model_validate_json(derive([first_entry(), main_shock()]).state.model_dump_json())
    assert derive([aftershock()], state).events[-1] == derive([first_entry(), main_shock(), aftershock()]).events[-1]
