import base64
import json
from xml.etree import ElementTree

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from spanwatch.alerts.channels import allowance
from spanwatch.alerts.channels.teams import TeamsChannel
from spanwatch.alerts.channels.webhook import sign
from tests.support.alerting import make_event, make_part
from tests.support.receiver import SECRET, eventually

HEADLINE = "River Bridge: pier-2 has lost 30% of its stiffness. Inspect pier-2 first."
LINK = "http://127.0.0.1:9/sites/river/events/river-20260302T120016"
ODD_NAME = "<!channel> [A&B](http://127.0.0.1) \uffff橋\r\n"
CAP = "{urn:oasis:names:tc:emergency:cap:1.2}"
# The order of OASIS's schema, for the elements that spanwatch may use.
CAP_ORDER = (
    "alert identifier sender sent status msgType scope restriction references incidents info category event "
    "responseType urgency severity certainty senderName headline description web parameter valueName value area "
    "areaDesc circle"
)


def huge_event():
    part = make_part(reason='"橋" & ' * 300, displacement_limit_exceeded=True)
    return make_event(parts={f"{'p' * 60}{number}": part for number in range(500)})


@pytest.fixture
def deliver(start_service, receiver, clock):
    """The request that one event makes."""

    def deliver(event=None, environ=None, **keys):
        service = start_service({"URL": receiver.url + "/hook"} | (environ or {}), **keys)
        service.announce(event or make_event(), clock())
        return eventually(lambda: receiver.taken)[0]

    return deliver


def test_the_signature_is_that_of_the_standards_own_example():
    key = base64.b64decode("MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw")
    signature = sign(key, "msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, b'{"test": 2432232314}')
    assert signature == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_the_reference_library_verifies_a_webhook_with_either_of_two_keys(deliver):
    newer, other = ("whsec_" + base64.b64encode(bytes([fill]) * 32).decode() for fill in (1, 2))
    hook = {"url_env": "URL", "secret_env": "KEYS"}
    request = deliver(environ={"KEYS": f"{SECRET} {newer}"}, webhooks=[hook], name=ODD_NAME)
    for secret in (SECRET, newer):
        body = Webhook(secret).verify(request.body, request.headers)
        assert (body["type"], body["data"]) == ("event.final", json.loads(make_event().model_dump_json()))
    with pytest.raises(WebhookVerificationError):
        Webhook(other).verify(request.body, request.headers)


def test_slack_leads_with_the_headline_and_links(deliver):
    body = deliver(slack=[{"url_env": "URL"}]).json
    assert body["text"] == body["blocks"][0]["text"]["text"] == HEADLINE
    assert body["blocks"][-1]["text"]["text"] == f"<{LINK}|Open the dashboard>"


def test_slack_gets_no_mention_and_no_oversized_section(deliver):
    request = deliver(huge_event(), slack=[{"url_env": "URL"}], name=ODD_NAME)
    assert b"<!channel>" not in request.body
    assert all(0 < len(block["text"]["text"]) <= 3000 for block in request.json["blocks"])


@pytest.mark.parametrize(
    ("status", "word", "state"), [(404, "channel_not_found", "failed"), (500, "rollup_error", "pending")]
)
def test_slacks_word_says_why_and_only_its_own_faults_are_retried(start_service, receiver, clock, status, word, state):
    receiver.answer = lambda _: (status, {}, word.encode())
    service = start_service({"URL": receiver.url}, slack=[{"url_env": "URL"}])
    (alert,) = service.announce(make_event(), clock())
    (delivery,) = eventually(lambda: [each for each in service.history.find(alert.id).deliveries if each.error])
    assert (word in delivery.error, delivery.state) == (True, state)


def test_teams_gets_an_adaptive_card(deliver):
    (attachment,) = deliver(teams=[{"url_env": "URL"}]).json["attachments"]
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    assert attachment["content"]["body"][0]["inlines"][0]["text"] == HEADLINE
    assert attachment["content"]["actions"][0]["url"] == LINK


def test_teams_gets_no_more_cards_than_its_bot_posts_and_a_loss_finds_room(start_service, receiver, clock, monkeypatch):
    def announce(name, count, part):
        for number in range(count):
            service.announce(make_event(part, id=f"{name}-{number}"), clock())

    def settles_at(taken):
        eventually(lambda: all(one.attempts for alert in service.history.page() for one in alert.deliveries))
        eventually(lambda: len(receiver.taken) >= taken)
        return len(receiver.taken) == taken

    monkeypatch.setattr(TeamsChannel, "pause_s", 0)
    monkeypatch.setattr(allowance, "monotonic", clock)
    service = start_service({"A": receiver.url, "B": receiver.url}, teams=[{"url_env": "A"}, {"url_env": "B"}])
    receiver.answer = lambda _: 503
    announce("warning", 7, make_part("unknown", cause="sensor"))
    assert settles_at(0)
    receiver.answer = lambda _: 202
    clock.skipped_s += 30
    assert settles_at(12)
    announce("loss", 7, make_part())
    assert settles_at(24)
    assert "held back" in eventually(lambda: str(service.health().problems or ""))
    clock.skipped_s += 310
    assert settles_at(28)


def test_teams_gets_no_more_than_it_takes(deliver):
    assert len(deliver(huge_event(), teams=[{"url_env": "URL"}]).body) < 28_000


def test_ntfy_gets_json_at_its_root(deliver, receiver):
    settings = {"url": receiver.url, "topic_env": "TOPIC", "token_env": "TOKEN"}
    request = deliver(environ={"TOPIC": "river-7f3a", "TOKEN": "tk_1"}, ntfy=[settings])
    assert (request.path, request.headers["authorization"]) == ("/", "Bearer tk_1")
    assert [request.json[key] for key in ("topic", "priority", "click")] == ["river-7f3a", 5, LINK]
    assert request.json["message"].splitlines()[0] == HEADLINE


def test_ntfy_gets_a_message_too_short_to_become_an_attachment(deliver, receiver):
    request = deliver(huge_event(), ntfy=[{"url": receiver.url, "topic": "river"}])
    assert len(request.json["message"].encode()) < 4096
    assert len(request.body) < 8192


def test_cap_has_the_schemas_order_and_a_revision_refers_back(start_service, receiver, clock):
    settings = {"url": receiver.url, "sender": "gateway@example.org", "latitude_deg": 35, "longitude_deg": 139}
    service = start_service(cap=[settings], name=ODD_NAME)
    service.announce(make_event(status="open"), clock())  # too slight for this receiver, so nothing may refer to it
    service.announce(make_event(), clock())
    eventually(lambda: receiver.taken)
    service.announce(make_event(make_part("unchanged", after=1.1), revision=2), clock())
    eventually(lambda: len(receiver.taken) == 2)
    first, second = (
        {element.tag.removeprefix(CAP): element.text for element in ElementTree.fromstring(request.body).iter()}
        for request in receiver.taken
    )
    assert " ".join(second) == CAP_ORDER
    assert [first[name] for name in ("status", "msgType", "severity")] == ["Actual", "Alert", "Severe"]
    assert first["sent"].endswith("-00:00")
    assert (second["msgType"], second["references"]) == ("Update", "{sender},{identifier},{sent}".format(**first))
    assert second["circle"] == "35.000000,139.000000 0.500"
