"""The OpenAPI document says what the routes do."""

import json

import pytest
from fastapi.testclient import TestClient
from pydantic import ValidationError

from spanwatch import Event
from spanwatch.api import Access, create_app
from spanwatch.api.series_replies import SeriesReply, TracesReply
from tests.support.staged import LOSS, earthquake

EVENT = "/sites/{site}/events/{event}"


def promised(document, method, route, reply):
    """The schema that the document gives for this reply's status and media type."""
    content = document["paths"]["/api/v1" + route][method]["responses"][str(reply.status_code)]["content"]
    return content[reply.headers["content-type"].partition(";")[0]].get("schema")


def test_every_refusal_is_listed_with_a_detail_that_is_text(backend):
    backend.happen(earthquake(1, status="open"))
    client = TestClient(create_app(backend, Access(token="full", read_token="read")))
    document = client.get("/openapi.json").json()
    for status, method, route, token, request in [
        (401, "get", "/sites", "wrong", {}),
        (403, "post", "/alerts/{id}/resend", "read", {}),
        (404, "get", "/alerts", "read", {"params": {"site": "none"}}),
        (409, "get", EVENT + "/report", "read", {}),
        (413, "post", "/alerts/{id}/ack", "full", {"content": b" " * 20_000}),
        (422, "get", "/alerts", "read", {"params": {"limit": 0}}),
    ]:
        path = "/api/v1" + route.format(site="river", event="river-1", id="none")
        reply = client.request(method, path, headers={"authorization": f"Bearer {token}"}, **request)
        assert (reply.status_code, type(reply.json()["detail"])) == (status, str)
        assert promised(document, method, route, reply) == {"$ref": "#/components/schemas/ErrorReply"}
    assert document["components"]["schemas"]["ErrorReply"]["properties"]["detail"]["type"] == "string"
    assert document["components"]["securitySchemes"]["token"]["scheme"] == "bearer"
    for path, operations in document["paths"].items():
        wanted = [{"token": []}] if path.startswith("/api") else None
        assert all(operation.get("security") == wanted for operation in operations.values())


def test_series_and_files_are_what_the_document_says(backend, client):
    backend.happen(earthquake(1, LOSS))
    document = client.get("http://localhost/openapi.json").json()
    span = {"node": "footing", "axis": "y", "start": 0, "end": 1}
    for route, query, model in [("/sites/{site}/waveform", span, SeriesReply), (EVENT + "/traces", {}, TracesReply)]:
        reply = client.get(route.format(site="river", event="river-1"), params=query)
        assert promised(document, "get", route, reply) == {"$ref": f"#/components/schemas/{model.__name__}"}
        assert model.model_validate_json(reply.content).model_dump(mode="json") == reply.json()
    assert (
        promised(document, "get", EVENT + "/traces.csv", client.get("/sites/river/events/river-1/traces.csv")) is None
    )


def test_a_client_reads_the_words_of_a_later_release_as_unknown():
    later = earthquake(1, LOSS).model_dump(mode="json") | {"verdict": "displaced"}
    later["parts"]["west-pier"] |= {"verdict": "displaced", "cause": "scour", "read_by": "radar", "aspect": "z"}
    event = Event.model_validate_json(json.dumps(later))
    part = event.parts["west-pier"]
    assert (event.verdict, part.verdict, part.cause, part.read_by, part.aspect) == (*["unknown"] * 3, None, None)
    assert event.parts["east-pier"] == LOSS
    with pytest.raises(ValidationError):
        Event.model_validate_json(json.dumps(later | {"verdict": 3}))
