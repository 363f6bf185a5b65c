"""An undamaged bridge reads softer the harder it is shaken, and that is no finding."""

import math

import pytest

from tests.support.history import STRONG, History


def shaken(strongest_m_s2, *, coda_m_s2=0.004, at_rest=1.0, coefficient=0.2):
    """An event on a pier that follows ln(k at rest / k) = c sqrt(A)."""
    after, minimum = (at_rest * math.exp(-coefficient * math.sqrt(one)) for one in (coda_m_s2, strongest_m_s2))
    return {"after": after, "minimum": minimum, "amplitude_m_s2": coda_m_s2, "strongest_amplitude_m_s2": strongest_m_s2}


def after_small_events(coefficient):
    history = History()
    for strongest_m_s2 in (0.1, 0.3, 0.2):
        history.read(**shaken(strongest_m_s2, coefficient=coefficient))
    return history


@pytest.mark.parametrize(("usual", "verdict"), [(0.2, "unchanged"), (0.0, "recovered")])
def test_softening_is_judged_against_what_this_part_has_shown_before(usual, verdict):
    assert after_small_events(usual).read(**shaken(1.5), **STRONG).verdict == verdict


def test_softening_by_twice_the_threshold_is_never_usual():
    assert after_small_events(0.4).read(**shaken(1.2, coefficient=0.4), **STRONG).verdict == "recovered"


def test_weak_shaking_of_a_part_that_was_soft_already_is_no_recovery():
    history = after_small_events(0.2)
    assert [history.read(**shaken(0.4, at_rest=0.9)).verdict for _ in range(3)] == ["unchanged"] * 3


def test_weak_shaking_is_no_recovery_before_the_softening_is_learned():
    assert History(1.0).read(1.0, minimum=0.8).verdict == "unchanged"


def test_the_baseline_is_brought_to_the_amplitude_of_the_reading():
    part = after_small_events(0.2).read(**shaken(0.6, coda_m_s2=0.4))
    assert part.stiffness_ratio.after < 0.9
    assert part.change == pytest.approx(0, abs=0.005)


def test_amplitude_excuses_no_serious_loss():
    assert after_small_events(0.5).read(0.55, amplitude_m_s2=3.0, **STRONG).verdict == "loss"


def test_a_damaging_event_teaches_no_softening():
    history = after_small_events(0.0)
    history.read(**shaken(2.0, at_rest=0.6, coefficient=0.5), **STRONG)
    assert history.state.of("pier").softening.share_at(2.0, most=1) == 0
