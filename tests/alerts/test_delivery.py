"""An alert is neither lost nor repeated, whatever its receiver does."""

import logging
import sqlite3
from email.utils import formatdate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.alerts.backoff import retry_wait_s
from spanwatch.alerts.channels import base
from spanwatch.alerts.conditions import NodeReport
from spanwatch.alerts.deliveries import DeliveryQueue
from spanwatch.alerts.dispatcher import POLL_S
from spanwatch.errors import InputError
from spanwatch.storage.remote import parse_retry_after
from tests.support.alerting import make_event
from tests.support.receiver import eventually

AT_ONCE = {"raise_after_s": 0, "clear_after_s": 0}


def hooks(*receivers):
    return [{"url": receiver.url, "secret_env": "HOOK_SECRET"} for receiver in receivers]


def delivery(service, alert):
    (only,) = service.history.find(alert.id).deliveries
    return only


def types(requests):
    return [request.json["type"] for request in requests]


def observe_cap(service, state, now_s):
    nodes = [NodeReport(id="footing", state="online"), NodeReport(id="cap", state=state)]
    return service.observe_nodes("river", nodes, now_s)


def test_an_outage_is_retried_under_one_id_and_shows(start_service, receiver, clock):
    receiver.answer = lambda _: 503
    service = start_service(webhooks=hooks(receiver))
    (alert,) = service.announce(make_event(), clock())
    for attempts in (1, 2, 3):
        eventually(lambda attempts=attempts: delivery(service, alert).attempts >= attempts)
        clock.skipped_s += 30
    assert delivery(service, alert).error == "HTTP 503 Service Unavailable"
    assert eventually(lambda: list(service.health().problems.values())) == ["HTTP 503 Service Unavailable"]
    assert service.health().pending == 1

    receiver.answer = lambda _: 204
    clock.skipped_s += 30
    eventually(lambda: service.health().pending == 0 and not service.health().problems)
    assert len(receiver.taken) == 1
    assert {request.headers["webhook-id"] for request in receiver.requests} == {alert.id}
    assert receiver.taken[0].json["alert"]["late"]


def test_a_receiver_that_takes_it_and_times_out_sees_the_same_id_again(start_service, receiver, clock, monkeypatch):
    service = start_service(webhooks=hooks(receiver))
    receiver.answer = receiver.hang
    monkeypatch.setattr(base, "TIMEOUT_S", 1)
    (alert,) = service.announce(make_event(), clock())
    eventually(lambda: receiver.requests and delivery(service, alert).error == "no answer within 1 s")
    receiver.answer = lambda _: 204
    eventually(lambda: delivery(service, alert).state == "delivered")
    assert [request.headers["webhook-id"] for request in receiver.requests[:2]] == [alert.id] * 2


def test_a_hanging_receiver_holds_up_no_other(start_service, receiver, other_receiver, clock, monkeypatch):
    monkeypatch.setattr(base, "TIMEOUT_S", 600)
    receiver.answer = receiver.hang
    service = start_service(webhooks=hooks(receiver, other_receiver))
    for count in range(30):
        service.announce(make_event(id=f"event-{count}"), clock())
    eventually(lambda: len(other_receiver.taken) == 30)
    assert not receiver.taken


def test_a_message_that_hangs_holds_up_no_other_to_the_same_webhook(
    start_service, database, receiver, clock, monkeypatch
):
    monkeypatch.setattr(base, "TIMEOUT_S", 600)
    receiver.answer = lambda request: 503 if request.json["data"]["id"] == "refused" else receiver.hang(request)
    service = start_service(webhooks=hooks(receiver))
    with database.transaction():
        for count in range(12):
            service.announce(make_event(id=f"event-{count}", status="open"), clock())
            service.announce(make_event(id=f"event-{count}"), clock())
    eventually(lambda: len(receiver.requests) == 24)
    assert types(receiver.requests[:12]) == ["event.started"] * 12

    (refused,) = service.announce(make_event(id="refused"), clock())
    eventually(lambda: delivery(service, refused).attempts >= 2)


def test_a_refused_message_holds_up_no_other(start_service, receiver, clock):
    receiver.answer = lambda request: 400 if request.json["type"] == "event.started" else 204
    service = start_service(webhooks=hooks(receiver))
    (started,) = service.announce(make_event(status="open"), clock())
    service.announce(make_event(), clock())
    assert types(eventually(lambda: receiver.taken)) == ["event.final"]
    assert delivery(service, started).state == "pending"


def test_the_all_clear_comes_after_a_restart_and_after_its_alarm(start_service, receiver, clock):
    receiver.answer = lambda _: 503
    service = start_service(webhooks=hooks(receiver), alerts=AT_ONCE)
    observe_cap(service, "online", clock())
    observe_cap(service, "offline", clock())
    eventually(lambda: receiver.requests)

    service = start_service(webhooks=hooks(receiver), alerts=AT_ONCE)
    observe_cap(service, "online", clock())
    refusals = len(receiver.requests)
    eventually(lambda: len(receiver.requests) > refusals)
    assert set(types(receiver.requests)) == {"node.offline"}
    receiver.answer = lambda _: 204
    clock.skipped_s += 30
    eventually(lambda: len(receiver.taken) == 2)
    assert types(receiver.taken) == ["node.offline", "node.online"]
    assert receiver.taken[1].json["data"]["id"] == "cap"


def test_an_alert_rolls_back_with_its_event(start_service, database, receiver, clock):
    service = start_service(webhooks=hooks(receiver))

    def store_and_fail():
        with database.transaction():
            service.announce(make_event(), clock())
            raise OSError

    with pytest.raises(OSError, match=r"^$"):
        store_and_fail()
    assert service.history.page() == []
    assert len(service.announce(make_event(), clock())) == 1


def test_retry_after_holds_back_every_message_for_that_receiver(start_service, receiver, other_receiver, clock):
    receiver.answer = lambda _: (429, {"Retry-After": "120"})
    service = start_service(webhooks=hooks(receiver, other_receiver))
    (alert,) = service.announce(make_event(), clock())
    held = eventually(lambda: [each for each in service.history.find(alert.id).deliveries if each.error])[0]
    assert (held.next_attempt - held.last_attempt).total_seconds() >= 120
    service.announce(make_event(id="another"), clock())
    eventually(lambda: len(other_receiver.taken) == 2)
    service.stop(0.3)
    assert len(receiver.requests) == 1


@pytest.mark.parametrize(
    ("header", "wait_s"),
    [
        ("7", 7),
        (formatdate(1090, usegmt=True), 90),
        ("1e9", 3600),
        ("0", None),
        ("nan", None),
        ("", None),
        ("soon", None),
    ],
)
def test_retry_after_is_seconds_or_a_date(header, wait_s):
    assert parse_retry_after(header, now_s=1000) == wait_s


def test_a_410_ends_deliveries_visibly_until_a_restart(start_service, receiver, clock):
    receiver.answer = lambda _: 410
    service = start_service(webhooks=hooks(receiver))
    (first,) = service.announce(make_event(), clock())
    eventually(lambda: service.health().failed == 1)
    (second,) = service.announce(make_event(id="another"), clock())
    eventually(lambda: service.health().failed == 2)
    assert len(receiver.requests) == 1
    assert "410 Gone" in delivery(service, second).error
    assert [alert.id for alert in service.history.page(undelivered=True)] == [second.id, first.id]

    receiver.answer = lambda _: 204
    service = start_service(webhooks=hooks(receiver))
    service.history.resend(first.id, clock())
    assert eventually(lambda: receiver.taken)[0].headers["webhook-id"] == first.id


def test_a_redirect_is_not_followed(start_service, receiver, other_receiver, clock):
    receiver.answer = lambda _: (307, {"Location": other_receiver.url})
    service = start_service(webhooks=hooks(receiver))
    (alert,) = service.announce(make_event(), clock())
    assert "redirects are not followed" in eventually(lambda: delivery(service, alert).error)
    assert not other_receiver.requests


def test_mending_a_wrong_address_loses_nothing(start_service, receiver, other_receiver, clock):
    receiver.stop()
    service = start_service(webhooks=hooks(receiver))
    (alert,) = service.announce(make_event(), clock())
    assert eventually(lambda: delivery(service, alert).error) == "connection refused"
    start_service(webhooks=hooks(other_receiver))
    assert eventually(lambda: other_receiver.taken)[0].headers["webhook-id"] == alert.id


@pytest.mark.parametrize("step_s", [-86400, 400 * 86400])
def test_neither_a_clock_step_nor_age_silences_an_alert(start_service, receiver, clock, step_s):
    receiver.answer = lambda _: 503
    service = start_service(webhooks=hooks(receiver))
    (alert,) = service.announce(make_event(), clock())
    eventually(lambda: delivery(service, alert).error)
    service.stop(0)
    receiver.answer = lambda _: 204
    clock.skipped_s += step_s
    start_service(webhooks=hooks(receiver))
    assert types(eventually(lambda: receiver.taken)) == ["event.final"]


def test_a_full_disk_does_not_repeat_a_message(start_service, receiver, clock, monkeypatch):
    settle, failures = DeliveryQueue.settle, [sqlite3.OperationalError("database or disk is full")]

    def settle_on_a_full_disk(*arguments):
        if failures:
            raise failures.pop()
        settle(*arguments)

    monkeypatch.setattr(DeliveryQueue, "settle", settle_on_a_full_disk)
    service = start_service(webhooks=hooks(receiver))
    (alert,) = service.announce(make_event(), clock())
    eventually(lambda: delivery(service, alert).state == "delivered")
    assert len(receiver.requests) == 1


def test_stopping_sends_what_is_due(start_service, receiver, clock):
    service = start_service(webhooks=hooks(receiver))
    service.announce(make_event(), clock())
    service.stop(30)
    assert types(receiver.taken) == ["event.final"]
    assert not service.health().running


@given(st.integers(1, 10**6), st.floats(-1e9, 1e9))
def test_retries_are_at_most_30_s_apart_in_the_first_hour_and_never_end(attempts, age_s):
    assert 0 < retry_wait_s(attempts, age_s) + POLL_S <= (30 if age_s < 3600 else 901)


def test_a_secret_address_appears_nowhere(start_service, receiver, other_receiver, database, clock, caplog):
    caplog.set_level(logging.DEBUG)
    receiver.answer = lambda request: (500, {}, request.path.encode())
    other_receiver.stop()
    environ = {"SLACK": receiver.url + "/s3cr3t", "TEAMS": other_receiver.url + "/?sig=s3cr3t"}
    service = start_service(environ, slack=[{"url_env": "SLACK"}], teams=[{"url_env": "TEAMS"}])
    service.announce(make_event(), clock())
    eventually(lambda: len(service.health().problems) == 2)
    stored = b"".join(path.read_bytes() for path in database.path.parent.iterdir())
    assert "slack:SLACK" in caplog.text
    assert "s3cr3t" not in f"{caplog.text} {service.health()} {service.history.page()} {stored}"


@pytest.mark.parametrize("value", ["", "s3cr3t!", "whsec_s3cr3t"])
def test_a_bad_secret_is_refused_at_the_start_and_not_shown(start_service, receiver, value):
    with pytest.raises(InputError, match=r"Site river, webhook:.*HOOK_SECRET") as refusal:
        start_service({"HOOK_SECRET": value}, webhooks=hooks(receiver))
    assert "s3cr3t" not in str(refusal.value)


def test_the_heartbeat_is_sent_only_while_the_gateway_is_healthy(start_service, receiver):
    asked = []
    settings = {"heartbeat_url_env": "BEAT", "heartbeat_every_s": 1}
    start_service(
        {"BEAT": receiver.url + "/ping"},
        lambda: asked.append(len(receiver.requests)) or len(asked) > 1,
        alerts=settings,
    )
    assert eventually(lambda: receiver.taken)[0].path == "/ping"
    assert asked[:2] == [0, 0]
