"""A site's first event is judged against its own opening, also where the site file is rough."""

from functools import partial

import pytest

from spanwatch.history.entries import EventEntry
from spanwatch_sim.happenings import AsBuilt, Damage, Earthquake
from spanwatch_sim.recording import simulate
from tests.assessment.rough import chain_with_wrong_masses, deck_with_wrong_geometry, with_unseen_support
from tests.support.estimation import CHAIN, DECK, PIER, site_of
from tests.support.history import DAY_S, History
from tests.support.measuring import measured
from tests.support.stored import SITE

ROUGH = {
    "deck on an unseen abutment": (partial(with_unseen_support, component=DECK, share=0.4), DECK, "east"),
    "deck with wrong geometry": (deck_with_wrong_geometry, DECK, "east"),
    "chain with wrong masses": (partial(chain_with_wrong_masses, error=0.1), CHAIN, "upper"),
    "pier on an unseen abutment": (partial(with_unseen_support, component=PIER, share=0.4), PIER, "pier"),
}


def assess(bridge, structure, seed, earlier=(), **options):
    build, component, _ = ROUGH[structure]
    shaken = build(bridge, seed=seed, **options)
    shaken.site = site_of(component)
    return shaken, shaken.assess(earlier)


@pytest.mark.parametrize("structure", ROUGH)
def test_a_first_event_that_takes_30_percent_shows_the_fall_and_initialises_no_baseline(bridge, structure):
    """The opening can be too rough to show the fall, but it must never vouch for the damaged value."""
    part_id, falls = ROUGH[structure][2], []
    for seed in range(4):
        _, event = assess(bridge, structure, seed, damage=[Damage(part=part_id, at_s=21, share=0.3)])
        part = event.parts[part_id]
        assert not part.seeds_baseline
        if part.cause == "possible_loss":
            falls.append(part.stiffness_ratio.after / part.stiffness_ratio.before)
    assert len(falls) >= 2
    assert falls == pytest.approx([0.7] * len(falls), abs=0.12)


def test_the_aftershock_of_a_rough_deck_that_fell_initialises_no_baseline_either(bridge):
    structure = "deck on an unseen abutment"
    first, _ = assess(bridge, structure, 1, damage=[Damage(part="east", at_s=21, share=0.3)])
    _, event = assess(bridge, structure, 2, earlier=[first], pga_m_s2=0.3, as_built=AsBuilt(stiffness={"east": 0.7}))
    assert (event.parts["east"].cause, event.parts["east"].seeds_baseline) == ("possible_loss", False)


@pytest.mark.parametrize("structure", ["deck on an unseen abutment", "deck with wrong geometry"])
def test_an_aftershock_does_not_answer_for_a_loss_that_a_rough_deck_did_not_show(bridge, structure):
    first, _ = assess(bridge, structure, 2, damage=[Damage(part="east", at_s=17.5, share=0.3)])
    _, event = assess(bridge, structure, 9, earlier=[first], pga_m_s2=0.3, as_built=AsBuilt(stiffness={"east": 0.7}))
    assert (event.parts["east"].verdict, event.parts["east"].cause) == ("unknown", "no_baseline")
    assert "no baseline from before the strong shaking" in event.parts["east"].reason


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("structure", ROUGH)
def test_an_undamaged_structure_shows_no_fall(bridge, structure, seed):
    _, event = assess(bridge, structure, seed)
    for part in event.parts.values():
        assert part.cause == "no_baseline"
        assert "fell" not in part.reason


@pytest.mark.parametrize("factor", [1 / 3, 3])
@pytest.mark.parametrize("component", [PIER, DECK, CHAIN], ids=lambda one: one["model"])
def test_a_site_file_that_is_off_threefold_gives_the_true_stiffness(bridge, component, factor):
    part_ids = [part.id for part in site_of(component).parts]
    shaken = bridge(component, noise_share=0.03, as_built=AsBuilt(stiffness=dict.fromkeys(part_ids, factor)))
    shaken.assess()
    for part in shaken.measurement.parts.values():
        assert (part.before.ratio, part.after.ratio) == pytest.approx((factor, factor), rel=0.06)
        assert part.read_by == "fit"


def test_a_measurement_does_not_depend_on_the_baseline(bridge):
    shaken = bridge(PIER, damage=[Damage(part="pier", at_s=21, share=0.3)])
    found = []
    for baseline in (0.4, 2.0):
        assessor = shaken.assessor(baselines={"pier": baseline})
        assessor.feed(shaken.frames())
        assessor.snapshot()
        found.append(assessor.close(end_s=shaken.frames().end_s, truncated=False, node_faults={})[0])
    assert found[0] == found[1]


@pytest.mark.parametrize(("at_s", "seed", "noise_m_s2"), [(18.3, 3, 5e-5), (18.7, 6, 5e-5), (19.2, 5, 0.02)])
def test_damage_in_the_first_strong_waves_is_not_taken_for_the_baseline(at_s, seed, noise_m_s2):
    damage = [Damage(part="pier", at_s=at_s, share=0.35)]
    main_shock = simulate(
        SITE, [Earthquake(at_s=16, pga_m_s2=3)], damage=damage, duration_s=75, noise_m_s2=noise_m_s2, seed=seed
    )
    history = History()
    history.entries.append(EventEntry(SITE, measured(SITE, main_shock)))
    history.now_s = DAY_S
    assert history.state.of("pier").baseline.readings == ()
    assert history.read(0.65).verdict == "unknown"
    assert history.condition.priority.is_urgent


def test_a_strong_first_event_that_did_no_harm_shows_so(bridge):
    assert bridge(PIER | {"measured": False}).assess().parts["pier"].seeds_baseline
