"""A gateway starts on the release's data folder, says what the release said, and finishes what it left undone."""

import json
from types import SimpleNamespace

import pytest
from standardwebhooks import Webhook

from tests.compat import answers, bridge, examples, frozen
from tests.compat.answers import SITE
from tests.compat.comparing import lost_fields, lost_values
from tests.compat.schemas import lost_from_openapi
from tests.support.gateway import mqtt_client, wait_for
from tests.support.needs import free_port
from tests.support.receiver import SECRET, Receiver

OLD = frozen.load("answers")


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """Its answers are taken at once, since the test of the driver's spool changes the state of a node."""
    folder = tmp_path_factory.mktemp("upgraded")
    frozen.unpack(folder)
    spooled = list(folder.glob("data/influx-spool/*/*"))
    with Receiver() as receiver, Receiver() as influx:
        influx.answer = answers.answer_as_influx(204)
        with bridge.serving(folder, receiver, "--influx", influx.url) as gateway:
            wait_for(lambda: receiver.taken and not gateway.health()["pending_alerts"], 40)
            api = answers.ask_api(gateway, OLD["api"])
            yield SimpleNamespace(
                folder=folder, gateway=gateway, receiver=receiver, influx=influx, spooled=spooled, api=api
            )


def test_the_frozen_history_is_the_one_that_these_tests_assume():
    events = OLD["api"][f"{SITE}/events"]["events"]
    assert [(e["source"], e["parts"]["north"]["verdict"], e["parts"]["south"]["verdict"]) for e in events] == [
        ("live", "unchanged", "loss"),
        ("aftershock.csv", "unchanged", "unchanged"),
        ("live", "loss", "unchanged"),
        ("live", "unknown", "unknown"),
    ]
    waveforms = [answer for route, answer in (OLD["api"] | OLD["driver"]).items() if "/waveform" in route]
    assert [sum(value is not None for value in waveform["values"]) for waveform in waveforms] == [500] * 3


@pytest.mark.parametrize("route", [route for route in OLD["api"] if route != "alerts"])
def test_the_api_answers_as_it_did(upgraded, route):
    assert lost_values(OLD["api"][route], upgraded.api[route]) == []


def test_the_alerts_are_as_they_were_and_the_upgrade_raises_none(upgraded):
    def without_tries(answer):
        tries = ("attempts", "last_attempt")
        return json.loads(json.dumps(answer), object_hook=lambda found: found | dict.fromkeys(found.keys() & tries))

    assert lost_values(without_tries(OLD["api"]["alerts"]), without_tries(upgraded.api["alerts"])) == []


def test_the_pending_delivery_arrives_signed_and_under_its_old_id(upgraded):
    (request,) = upgraded.receiver.taken
    assert request.headers["webhook-id"] == OLD["delivery"]["webhook-id"]
    expected = OLD["delivery"]["body"]
    expected = expected | {"alert": expected["alert"] | {"late": True}}  # it has aged since
    assert lost_values(expected, Webhook(SECRET).verify(request.body, request.headers)) == []


def test_the_influx_spool_is_drained(upgraded):
    wait_for(lambda: upgraded.influx.taken and not upgraded.gateway.metric("influx_pending_points"), 30)
    wait_for(lambda: not any(path.exists() for path in upgraded.spooled), 30)
    assert lost_values(frozen.load("influx"), answers.influx_points(upgraded.influx)) == []
    assert upgraded.gateway.metric("influx_points_total", outcome="dropped") == 0


def test_nodes_health_and_metrics_keep_their_names(upgraded):
    gateway = upgraded.gateway
    assert lost_fields(OLD["nodes"], gateway.get(f"{SITE}/nodes")) == []
    assert lost_fields(OLD["health"], gateway.health()) == []
    wait_for(lambda: gateway.metric("influx_points_total"), 30)
    assert lost_values(frozen.load("metrics"), answers.describe_metrics(gateway)) == []


def test_the_openapi_document_offers_all_that_it_did(upgraded):
    old = frozen.load("openapi")
    old["components"]["schemas"]["HTTPValidationError"]["properties"]["detail"] = {"type": "string"}  # as it always was
    assert lost_from_openapi(old, upgraded.gateway.http.get("/openapi.json").json()) == []


def test_the_manuals_example_reads_the_archive(upgraded):
    assert examples.run("storage.md", upgraded.folder, then="print(sum(map(len, stream)))") == f"{bridge.RECORD_S}00\n"


def test_the_drivers_spool_is_drained(upgraded):
    gateway, kept = upgraded.gateway, []
    with bridge.driving(upgraded.folder, gateway.broker.port, free_port()):
        wait_for(lambda: not lost_values(OLD["driver"], answers.ask_api(gateway, OLD["driver"])), 30)
    with mqtt_client(gateway.broker) as client, bridge.driving(upgraded.folder, gateway.broker.port, free_port()):
        client.on_message = lambda _client, _data, message: kept.append(json.loads(message.payload))
        client.subscribe(f"spanwatch/v1/{bridge.SITE_ID}/footing/status")
        status = wait_for(lambda: next((status for status in kept if status["online"]), None), 30)
    assert status["kept_packets"] == 0


def test_baseline_show_answers_as_it_did_before_any_gateway_has_run(tmp_path):
    frozen.unpack(tmp_path)
    assert lost_values(OLD["baseline show"], answers.show_baselines(tmp_path)) == []


@pytest.mark.parametrize("event_id", OLD["exports"], ids=["journal", "archive"])
def test_an_export_is_as_it_was_before_any_gateway_has_run(tmp_path, event_id):
    frozen.unpack(tmp_path)
    assert lost_values(OLD["exports"][event_id], answers.export(tmp_path, event_id)) == []
