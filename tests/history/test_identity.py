"""A part's history follows it through edits of the site file."""

import pytest

from spanwatch.history.identity import former_ids, stranded_warnings, unserved_warning
from tests.support.history import History, edited_site

RENAMED = ('id = "pier"', 'id = "pier-2"')
NEW_SENSOR = ('"cap"', '"cap-b"')


@pytest.mark.parametrize(
    "edits",
    [[RENAMED], [NEW_SENSOR], [NEW_SENSOR, ('id = "pier"', 'id = "pier-2"\nformerly = "pier"')]],
    ids=["new id", "new sensor", "both, with its former id"],
)
def test_a_loss_follows_the_part(edits):
    history = History(1.0, 0.7)
    history.site = edited_site(*edits)
    assert history.read(0.7).verdict == "loss"
    assert list(stranded_warnings(history.site, history.state)) == []


def test_a_loss_that_cannot_be_placed_is_named_and_comes_back_with_its_part():
    history = History(1.0, 0.7)
    site, history.site = history.site, edited_site(RENAMED, NEW_SENSOR)
    history.read(0.7)
    (warning,) = stranded_warnings(history.site, history.state)
    assert 'formerly = "pier"' in warning
    history.site = site
    assert history.read(0.7).verdict == "loss"


def test_formerly_still_works_once_the_new_id_has_had_events():
    history = History(1.0, 0.7)
    history.site = edited_site(RENAMED, NEW_SENSOR)
    history.read(0.7)
    history.site = edited_site(NEW_SENSOR, ('id = "pier"', 'id = "pier-2"\nformerly = "pier"'))
    assert [history.read(0.7).verdict for _ in range(2)] == ["loss"] * 2
    assert list(stranded_warnings(history.site, history.state)) == []


def test_renumbering_goes_by_the_sensors():
    site = edited_site()
    (part,) = site.parts
    assert former_ids({"pier": "another pier's sensors", "pier-0": part.place}, site) == {"pier": "pier-0"}


def test_a_bridge_that_is_no_longer_served_is_named_only_if_it_needs_inspection():
    assert "pier should be inspected" in unserved_warning("bridge", History(1.0, 0.7).state)
    assert unserved_warning("bridge", History(1.0, 1.0).state) is None
