"""Which alerts an event gives, who gets them, and what they say."""

import re

import pytest

from spanwatch.alerts.message import AlertMessage
from spanwatch.alerts.service import AlertService
from spanwatch.errors import InputError
from spanwatch.storage.database import Database
from tests.support.alerting import START_S, make_event, make_part, make_site

UNCHANGED = make_part("unchanged", after=1.1)
FIRST = make_part("unknown", cause="no_baseline", seeds_baseline=True)
TOO_FAR = {"peak_displacement_m": 0.17, "displacement_limit_m": 0.1, "displacement_limit_exceeded": True}
HOOKS = [
    {"url_env": "EVERYTHING"},
    {"url_env": "WARNINGS", "min_severity": "warning"},
    {"url_env": "EMERGENCIES", "min_severity": "critical"},
]


def idle_service(database):
    """Never started, so nothing is sent."""
    return AlertService(
        [make_site(webhooks=HOOKS)], database, environ={hook["url_env"]: "http://127.0.0.1:9" for hook in HOOKS}
    )


@pytest.fixture
def service(database):
    return idle_service(database)


def types(service, *events):
    return [alert.type for event in events for alert in service.announce(event, START_S)]


def audience(service):
    return {delivery.receiver.removeprefix("webhook:") for delivery in service.history.page()[0].deliveries}


def unknown(cause, after=None):
    return make_part("unknown", after, cause=cause)


@pytest.mark.parametrize(
    ("part", "pga_m_s2", "severity", "words"),
    [
        (make_part(), 0.01, "critical", "pier-2 has lost 30% of its stiffness. Inspect pier-2 first."),
        (make_part(after=None), 1, "critical", "pier-2 has lost stiffness. Inspect pier-2 first."),
        (make_part("unchanged", **TOO_FAR), 1, "critical", "pier-2 moved 170 mm, past its limit of 100 mm. Inspect"),
        (
            make_part("recovered", 1.1, 0.66),
            0.1,
            "warning",
            "pier-2 softened by 40% in shaking of 0.01 g, then recovered.",
        ),
        (unknown("possible_loss", 0.88), 0.1, "warning", "pier-2 may have lost 20% of its stiffness. Inspect pier-2"),
        (unknown("rise", 1.65), 0.1, "warning", "pier-2 is 50% stiffer than its baseline. Inspect pier-2 first."),
        (unknown("sensor"), 0.1, "warning", "Cannot tell whether pier-2 lost stiffness in shaking of 0.01 g. Inspect"),
        (FIRST, 0.1, "info", "This earthquake, with shaking of 0.01 g, initialises the baseline of pier-2."),
        (
            FIRST,
            2,
            "warning",
            "Cannot tell whether pier-2 lost stiffness in strong shaking of 0.2 g. Inspect pier-2 first.",
        ),
        (unknown("weak_shaking"), None, "warning", "Cannot tell whether pier-2 lost stiffness in shaking of unknown"),
        (unknown("weak_shaking"), 0.1, "info", "Cannot tell whether pier-2 lost stiffness"),
        (UNCHANGED, 2, "warning", "No loss of stiffness measured in pier-2 after shaking of 0.2 g. Follow your usual"),
        (UNCHANGED, 0.1, "info", "No loss of stiffness measured in pier-2"),
    ],
)
def test_the_first_line_says_which_bridge_and_part_how_much_and_what_to_do(service, part, pga_m_s2, severity, words):
    alert = service.announce(make_event(part, pga_m_s2=pga_m_s2), START_S)[0]
    assert alert.headline.startswith(f"River Bridge: {words}")
    assert alert.severity == severity
    assert not re.search("safe|undamaged|intact", " ".join([alert.headline, *alert.details]), re.IGNORECASE)


def test_the_worst_part_leads(service):
    parts = {"a": UNCHANGED, "b": make_part(after=0.88), "c": make_part(after=0.55), "d": unknown("sensor")}
    (alert,) = service.announce(make_event(parts=parts), START_S)
    assert alert.headline.endswith(
        "c has lost 50% of its stiffness; 1 more part lost stiffness too. Inspect c first, then b and d."
    )
    assert [line[0] for line in alert.details[1:5]] == ["c", "b", "d", "a"]


def test_late_data_and_late_delivery_both_say_so(service):
    (prompt,), (backlog,) = (
        service.announce(make_event(), START_S),
        service.announce(make_event(id="b", late=True), START_S),
    )
    assert AlertMessage(alert=prompt, now_s=START_S + 5).headline == prompt.headline
    assert AlertMessage(alert=backlog, now_s=START_S).headline.startswith("[LATE] River")
    delayed = AlertMessage(alert=prompt, now_s=START_S + 3 * 3600)
    assert delayed.headline.startswith("[LATE] River")
    assert delayed.details[0] == "This message is 3 h late: it dates from 2026-03-02 12:00:16 UTC."


def test_announcing_an_event_again_adds_nothing(service):
    story = [make_event(status="open"), make_event(status="open"), make_event()]
    assert types(service, *story, *story) == ["event.started", "event.final"]


def test_an_alerts_id_does_not_depend_on_when_it_was_raised(service, tmp_path):
    elsewhere = idle_service(Database(tmp_path / "other"))
    assert service.announce(make_event(), START_S)[0].id == elsewhere.announce(make_event(), START_S + 99)[0].id


def test_a_revision_alerts_only_when_a_verdict_changes(service):
    assert types(service, make_event(), make_event(make_part(after=0.7), revision=2)) == ["event.final"]
    assert types(service, make_event(UNCHANGED, revision=3), make_event(revision=4)) == ["event.revised"] * 2
    assert types(service, make_event(UNCHANGED, revision=3)) == []
    assert "pier-2 from unchanged to loss" in service.history.page()[0].details[0]


def test_a_displacement_limit_alerts_once_and_during_the_shaking(service):
    running = make_event(make_part("unknown", **TOO_FAR), status="open")
    final = make_event(make_part(**TOO_FAR))
    assert types(service, running, running, final) == ["event.started", "event.displacement", "event.final"]


def test_a_verdict_that_leads_with_the_displacement_is_not_said_twice(service):
    final = make_event(make_part("unchanged", **TOO_FAR))
    assert types(service, final, final) == ["event.final"]


def test_a_small_unchanged_event_wakes_nobody(service):
    service.announce(make_event(UNCHANGED, pga_m_s2=0.1), START_S)
    assert audience(service) == {"EVERYTHING"}


def test_whoever_heard_of_a_loss_hears_that_it_was_withdrawn(service):
    types(service, make_event(), make_event(UNCHANGED, pga_m_s2=0.1, revision=2))
    assert audience(service) == {"EVERYTHING", "WARNINGS", "EMERGENCIES"}


def test_the_first_acknowledgement_stands(service):
    (alert,) = service.announce(make_event(), START_S)
    assert service.history.count_open() == {"river": 1}
    service.history.acknowledge(alert.id, by="day shift", note="on my way", now_s=START_S + 60)
    record = service.history.acknowledge(alert.id, by="night shift", now_s=START_S + 90)
    wanted = {"by": "day shift", "time": "2026-03-02T12:01:16.000Z", "note": "on my way"}
    assert record.model_dump(mode="json")["acknowledgement"] == wanted
    assert not record.needs_attention
    assert service.history.page(open_only=True) == service.history.page(unacknowledged=True) == []
    assert service.history.acknowledge("nothing", by="day shift", now_s=START_S) is None


def test_pages_follow_each_other_newest_first(service):
    types(service, *(make_event(id=name) for name in "abc"))
    first = service.history.page(site="river", limit=2)
    assert [alert.event_id for alert in first + service.history.page(before=first[-1].id)] == ["c", "b", "a"]
    assert [alert.event_id for alert in service.history.page(event_id="b")] == ["b"]
    assert service.history.page(site="lake") == []
    with pytest.raises(InputError, match="names no alert"):
        service.history.page(before="nothing")
