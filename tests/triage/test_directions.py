"""The words for a girder's parts: their direction, and where else a loss could lie."""

import pytest

from spanwatch.triage.summary import summarise_event
from tests.support.staged import earthquake, result, twin_piers

HERE_OR_WEST = result("loss", 0.62, aspect="y", alternatives=("west-pier",))
HERE_OR_EAST = result("loss", 0.7, aspect="y", alternatives=("east-pier",))
EARLIER = result("loss", None, aspect="x", alternatives=("west-pier",), loss_event_id="river-0")
POSSIBLE = result("unknown", 0.8, cause="possible_loss", aspect="x", alternatives=("west-pier",))


@pytest.mark.parametrize(
    ("east", "west", "line"),
    [
        (result("loss", 0.62, aspect="y"), None, "east-pier has lost 38% of its transverse stiffness. "),
        (result("loss", 0.7, aspect="post_yield"), None, "east-pier has lost 30% of its post-yield stiffness. "),
        (
            HERE_OR_WEST,
            HERE_OR_EAST,
            "east-pier or west-pier has lost transverse stiffness (38% if it is east-pier). "
            "Inspect east-pier and west-pier first.",
        ),
        (
            result("loss", 0.62, aspect="y"),
            result("loss", 0.7, aspect="x"),
            "east-pier has lost 38% of its transverse stiffness; 1 more part lost stiffness too. "
            "Inspect east-pier first, then west-pier.",
        ),
        (
            EARLIER,
            None,
            "An earlier loss of longitudinal stiffness in east-pier or west-pier still stands. "
            "Inspect east-pier and west-pier first.",
        ),
        (POSSIBLE, None, "east-pier or west-pier may have lost longitudinal stiffness (20% if it is east-pier). "),
        (result("unknown", 1.4, cause="rise", aspect="y"), None, "east-pier is 40% stiffer transversely than its "),
        (result("recovered", 1.0, aspect="x"), None, "east-pier softened longitudinally, then recovered. "),
    ],
)
def test_the_headline_and_the_advice(east, west, line):
    assert summarise_event(twin_piers(), earthquake(1, east, west=west)).in_one_line.startswith(line)


def test_a_separate_loss_comes_after_both_places_of_the_first():
    event = earthquake(1, HERE_OR_WEST, west=HERE_OR_EAST)
    event = event.model_copy(update={"parts": event.parts | {"bearings": result("loss", 0.65, aspect="x")}})
    assert summarise_event(twin_piers(), event).in_one_line.endswith(
        "; 1 more part lost stiffness too. Inspect east-pier and west-pier first, then bearings."
    )
