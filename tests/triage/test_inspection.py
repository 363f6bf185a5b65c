"""What a finding says to look for, and the frequencies of components with several parts."""

import math

import pytest

from spanwatch.site.loading import parse_site
from spanwatch.site.template import site_template
from spanwatch.triage.frequencies import component_frequencies
from spanwatch.triage.summary import summarise_event
from tests.support.staged import LOSS, TOO_WEAK, earthquake, result


def shaken(model, index, found):
    site = parse_site(site_template(model))
    parts = {part.id: result() for part in site.parts} | {site.parts[index].id: found}
    return site, earthquake(1).model_copy(update={"parts": parts})


def index_of(model, kind):
    return [one.kind for one in parse_site(site_template(model)).components[0].supports].index(kind)


@pytest.mark.parametrize(
    ("model", "index", "found", "words"),
    [
        ("pier", 0, LOSS, "buckled bars"),
        ("deck", 1, LOSS, "displaced pads"),
        ("chain", 0, LOSS, "this level"),
        ("isolated", index_of("isolated", "bearings"), LOSS, "debonded rubber"),
        ("integral", index_of("integral", "abutment"), LOSS, "backwall"),
        ("deck", 0, result("unknown", 1.5, cause="rise"), "jammed joint"),
        ("deck", 0, result(displacement_limit_exceeded=True), "edge of their seats"),
    ],
)
def test_a_finding_says_what_to_look_for_on_that_kind_of_part(model, index, found, words):
    assert words in summarise_event(*shaken(model, index, found)).look_for


@pytest.mark.parametrize("found", [result(), TOO_WEAK])
def test_with_nothing_found_there_is_nothing_to_look_for(found):
    site, event = shaken("pier", 0, found)
    assert summarise_event(site, event.model_copy(update={"strong": False})).look_for is None


def test_a_spans_frequencies_follow_the_stiffness_of_its_bearings():
    site, event = shaken("deck", 0, result("loss", 0.5))
    (span,) = component_frequencies(site, event, {})
    bearing_n_per_m, mass_kg = 6e6, 400_000
    longitudinal_hz = [math.sqrt(count * bearing_n_per_m / mass_kg) / math.tau for count in (3, 4)]
    assert pytest.approx(longitudinal_hz[0]) in span.after_hz
    assert pytest.approx(longitudinal_hz[1]) in span.baseline_hz
