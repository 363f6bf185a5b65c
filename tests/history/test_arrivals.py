"""Late samples, revisions, wrong dates and copies, through the gateway's database and alerts."""

import time

import pytest

from spanwatch.results.event import Event, Shaking
from tests.support.history import DAY_S, STRONG, edited_site
from tests.support.recording_gateway import RecordingGateway
from tests.support.stored import START_S, measurement, save

OVERSTRAINED = {"displacement_limit_exceeded": True, "peak_displacement_m": 0.2, "displacement_limit_m": 0.1}


@pytest.fixture
def gateway(tmp_path):
    with RecordingGateway(tmp_path) as gateway:
        yield gateway


def opened(closed):
    shaking = {name: getattr(closed, name) for name in Shaking.model_fields}
    return Event(**shaking | {"end": None}, status="open", verdict="unknown", parts={})


def test_a_main_shock_measured_after_its_aftershock_takes_back_the_baseline(gateway):
    gateway.close(measurement(0, "sensor", completeness=0.5), measurement(600, 0.6), measurement(1200, 0.6))
    assert gateway.part(1200).verdict == "unchanged"
    gateway.close(measurement(0, 0.6, before=1.0))
    assert [gateway.part(at_s).cause for at_s in (0, 600, 1200)] == ["possible_loss"] * 3
    assert gateway.store.baselines(gateway.site).of("pier").readings == ()
    assert ("bridge-1200", "warning") in gateway.open_alerts


def test_an_event_that_a_restart_could_not_replay_keeps_an_earlier_fall(gateway):
    gateway.close(measurement(0, 0.6, before=1.0))
    interrupted = gateway.recorder.keep_open(gateway.site, opened(measurement(600)))
    gateway.restart()
    gateway.recorder.abandon(gateway.site, interrupted)
    gateway.close(measurement(1200, 0.6))
    assert (gateway.part(1200).cause, gateway.part(1200).seeds_baseline) == ("possible_loss", False)


def test_a_retracted_loss_leaves_the_events_that_carried_it(gateway):
    gateway.close(measurement(0), measurement(600, 0.7, completeness=0.5), measurement(1200, "weak_shaking"))
    assert gateway.part(1200).verdict == "loss"
    gateway.close(measurement(600, 1.0))
    assert (gateway.part(600).verdict, gateway.part(1200).verdict) == ("unchanged", "unknown")
    assert gateway.open_alerts == set()


@pytest.mark.parametrize(
    ("revised", "words"),
    [({"after": 0.8, "error": 0.15}, "possible loss"), ({"after": "weak_shaking", **STRONG}, "severity")],
    ids=["cause", "severity"],
)
def test_a_revision_that_leaves_it_unknown_is_alerted(gateway, revised, words):
    gateway.close(measurement(0), measurement(600, "weak_shaking", completeness=0.5), measurement(600, **revised))
    alert = gateway.alerts[-1]
    assert (alert.type, alert.severity) == ("event.revised", "warning")
    assert words in alert.details[0]


def test_a_revision_of_the_figures_alone_is_not_alerted(gateway):
    gateway.close(measurement(0), measurement(600, 0.7, completeness=0.5), measurement(600, 0.68))
    assert gateway.store.event("bridge-600").revision == 2
    assert [alert.type for alert in gateway.alerts] == ["event.final"] * 2


@pytest.mark.parametrize("clock_s", [-START_S + 60, -400 * DAY_S], ids=["1970", "a year behind"])
def test_a_loss_that_is_dated_too_early_is_judged_against_what_was_known(gateway, monkeypatch, clock_s):
    gateway.close(measurement(0), measurement(600))
    monkeypatch.setattr(time, "time", lambda: START_S + clock_s + 60)
    gateway.close(measurement(clock_s, 0.6))
    assert (gateway.part(clock_s).verdict, gateway.condition.verdict) == ("loss", "loss")


def test_an_event_dated_in_the_future_does_not_outrank_a_later_loss(gateway):
    gateway.close(measurement(0), measurement(9000 * DAY_S), measurement(600, 0.6))
    assert (gateway.part(600).verdict, gateway.condition.verdict) == ("loss", "loss")


def test_a_loss_stands_under_a_parts_new_id(gateway):
    gateway.close(measurement(0), measurement(600, 0.7))
    gateway.restart(edited_site(('id = "pier"', 'id = "pier-2"')))
    assert gateway.condition.verdict == "loss"
    gateway.close(measurement(1200, 0.7, part_id="pier-2", component="pier-2"))
    assert gateway.part(1200).verdict == "loss"


def test_an_earthquake_is_alerted_when_its_backlog_follows_a_cards_copy(gateway):
    gateway.close(measurement(0))
    save(gateway.store, measurement(600, 0.7, source="card.csv"))
    gateway.close(measurement(600, 0.7))
    assert ("bridge-600-live", "critical") in gateway.open_alerts


def test_a_loss_that_only_a_card_shows_is_alerted_as_a_condition_until_it_is_accepted(gateway):
    gateway.close(measurement(0))
    save(gateway.store, measurement(600, 0.7, source="card.csv"))
    gateway.restart()
    assert (gateway.alerts[-1].type, gateway.open_alerts) == ("condition.changed", {("pier", "critical")})
    gateway.restart()
    gateway.accept(1200)
    assert ([alert.type for alert in gateway.alerts].count("condition.changed"), gateway.open_alerts) == (2, set())


def from_card(gateway, at_s, after=1.0, **figures):
    """The headlines of the alerts that follow, which a further restart must not repeat."""
    count = len(gateway.alerts)
    save(gateway.store, measurement(at_s, after, source=f"{at_s}.csv", **figures))
    gateway.restart()
    gateway.restart()
    return [alert.headline for alert in gateway.alerts[count:] if alert.type == "condition.changed"]


@pytest.mark.parametrize("source", ["live", "card.csv"])
def test_a_standing_loss_that_a_card_shows_deeper_is_alerted_and_its_scatter_is_not(gateway, source):
    gateway.close(measurement(0))
    if source == "live":
        gateway.close(measurement(600, 0.82))
    else:
        from_card(gateway, 600, 0.82)
    assert from_card(gateway, 1200, 0.8) == []
    (headline,) = from_card(gateway, 1800, 0.4)
    assert "lost 60%" in headline
    assert ("pier", "critical") in gateway.open_alerts


def test_a_loss_that_deepens_in_a_live_event_is_left_to_that_events_alert(gateway):
    gateway.close(measurement(0))
    from_card(gateway, 600, 0.82)
    gateway.close(measurement(1200, 0.4))
    assert [alert.type for alert in gateway.alerts].count("condition.changed") == 1


@pytest.mark.parametrize("after", [1.0, 0.7])
def test_a_passed_limit_that_only_a_card_shows_is_alerted_until_it_is_accepted(gateway, after):
    gateway.close(measurement(0), measurement(300, after))
    assert len(from_card(gateway, 600, after, **OVERSTRAINED)) == 1
    alert = gateway.alerts[-1]
    assert "past its limit of 100 mm" in " ".join([alert.headline, *alert.details])
    gateway.close(measurement(1200, after, minimum=0.6))
    assert ("pier", "critical") in gateway.open_alerts
    gateway.accept(1800)
    assert ("pier", "critical") not in gateway.open_alerts


def test_a_passed_limit_is_alerted_from_a_cards_rougher_copy_of_a_live_event(gateway):
    gateway.close(measurement(0), measurement(600))
    (headline,) = from_card(gateway, 601, error=0.01, **OVERSTRAINED)
    assert "past its limit" in headline


def test_a_copy_of_an_earthquake_does_not_confirm_itself(gateway):
    gateway.close(measurement(0, 0.7))
    save(gateway.store, measurement(1, 0.7, source="card.csv"))
    assert gateway.part(1).verdict == "unknown"
    assert len(gateway.store.baselines(gateway.site).of("pier").readings) == 1


def test_a_cards_copy_goes_before_the_acceptance_that_followed_its_earthquake(gateway):
    gateway.close(measurement(0), measurement(600, 0.6, **STRONG))
    gateway.accept(1200)
    save(gateway.store, *(measurement(at_s, 0.6, source=f"{at_s}.csv", **STRONG) for at_s in (601, 602)))
    assert [gateway.part(at_s).verdict for at_s in (601, 602)] == ["loss", "loss"]
    assert gateway.condition.source == "acceptance"


def test_two_copies_of_an_earthquake_count_once_and_keep_its_softening(gateway):
    gateway.close(measurement(0), measurement(600, minimum=0.6, **STRONG))
    save(gateway.store, *(measurement(at_s, error=0.001, source=f"{at_s}.csv", **STRONG) for at_s in (601, 602)))
    assert "same earthquake as bridge-600" in gateway.part(602).reason
    assert gateway.condition.verdict == "recovered"


@pytest.mark.parametrize("aftershock", [0.6, "weak_shaking"])
def test_an_aftershocks_alert_repeats_the_call_to_inspect(gateway, aftershock):
    gateway.close(measurement(0, "sensor", **STRONG), measurement(600, aftershock))
    alert = gateway.alerts[-1]
    assert alert.severity == "info"
    assert alert.headline.endswith("The call to inspect pier first, from another earthquake, still stands.")
