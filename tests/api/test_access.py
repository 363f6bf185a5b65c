import re

import pytest
from fastapi.testclient import TestClient

from spanwatch.api import Access, create_app
from spanwatch.api.access import SESSION_S
from spanwatch.api.guard import MAX_BODY_BYTES
from spanwatch.errors import InputError
from tests.support.staged import LOSS, earthquake

ACCESS = Access(token="the-full-token", read_token="the-reading-token")


def bearer(token):
    return {"authorization": f"Bearer {token}"}


@pytest.fixture
def guarded(backend):
    return TestClient(create_app(backend, ACCESS), base_url="http://gateway.test:8080")


@pytest.fixture
def ack_path(backend):
    backend.happen(earthquake(1, LOSS))
    return f"/alerts/{backend.alerts.history.page()[0].id}/ack"


def test_every_api_route_needs_the_token(guarded):
    paths = guarded.get("/openapi.json").json()["paths"]
    routes = [(method, re.sub(r"{\w+}", "river", path)) for path in paths if "/api" in path for method in paths[path]]
    assert len(routes) > 15
    for headers in ({}, bearer("the-full-toke"), bearer(""), {"authorization": "Basic the-full-token"}):
        assert {guarded.request(*route, headers=headers).status_code for route in routes} == {401}


def test_monitoring_and_the_empty_shell_need_none(guarded):
    assert [guarded.get(path).status_code for path in ("/healthz", "/metrics", "/sites/river")] == [200] * 3
    assert "River" not in guarded.get("/sites/river").text


def test_only_the_full_token_changes_anything(guarded, ack_path):
    assert guarded.get("/api/v1/alerts", headers=bearer(ACCESS.read_token)).status_code == 200
    assert guarded.post(f"/api/v1{ack_path}", headers=bearer(ACCESS.read_token)).status_code == 403
    assert guarded.post(f"/api/v1{ack_path}", headers=bearer(ACCESS.token)).json()["acknowledged"]


def test_signing_in_gives_a_cookie_with_the_tokens_role(guarded, ack_path):
    cookie = guarded.post("/session", json={"token": ACCESS.read_token}).headers["set-cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=strict" in cookie
    assert ACCESS.read_token not in cookie
    assert guarded.get("/api/v1/sites").status_code == 200
    assert guarded.post(f"/api/v1{ack_path}").status_code == 403
    guarded.delete("/session")
    assert guarded.get("/api/v1/sites").status_code == 401


def test_a_session_ends_with_its_time_or_its_token():
    cookie = ACCESS.session("write", 1000)
    assert ACCESS.role_of_session(cookie, 1000 + SESSION_S - 1) == "write"
    assert ACCESS.role_of_session(cookie, 1000 + SESSION_S) is None
    assert ACCESS.role_of_session("9" + cookie, 1000) is None
    assert Access(token="another").role_of_session(cookie, 1000) is None


@pytest.mark.parametrize("body", [{"token": "the-full-token?"}, {"token": ["the-full-token"]}, ["the-full-token"]])
def test_a_refusal_does_not_repeat_the_token(guarded, body):
    reply = guarded.post("/session", json=body)
    assert reply.is_client_error
    assert "the-full-token" not in reply.text + repr(ACCESS)


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:1", 200), ("127.0.0.1", 200), ("[::1]:80", 200), ("localhost.example", 403), ("[", 403), ("", 403)],
)
def test_without_a_token_only_loopback_names_are_served(client, host, status):
    assert client.get("/sites", headers={"host": host}).status_code == status


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "http://other.example"},
        {"origin": "http://localhost:9"},
        {"origin": "null"},
        {"sec-fetch-site": "same-site"},
    ],
)
def test_a_foreign_page_changes_nothing(client, backend, ack_path, headers):
    acceptance = {"part": "east-pier", "by": "someone", "note": "why"}
    assert client.post(ack_path, headers=headers).status_code == 403
    assert client.post("/sites/river/baselines", json=acceptance, headers=headers).status_code == 403
    assert client.post(ack_path, headers={"origin": "http://localhost"}).status_code == 200
    assert backend.store.acceptances("river") == []


def test_a_large_body_is_refused_whether_or_not_it_states_its_length(client, ack_path):
    assert client.post(ack_path, content=b" " * (MAX_BODY_BYTES + 1)).status_code == 413
    assert client.post(ack_path, content=iter([b" " * MAX_BODY_BYTES] * 2)).status_code == 413


def test_pages_may_load_only_their_own_files(guarded):
    policy = guarded.get("/").headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


@pytest.mark.parametrize(
    ("host", "token", "read_token", "complaint"),
    [
        ("0.0.0.0", "", "", "no token is set"),
        ("127.0.0.1", "", "reads", "restrict nobody"),
        ("127.0.0.1", "same", "same", "restrict nobody"),
        ("127.0.0.1", "naïve", "", "printable ASCII"),
    ],
)
def test_unsafe_settings_are_refused(monkeypatch, host, token, read_token, complaint):
    monkeypatch.setenv("SPANWATCH_TOKEN", token)
    monkeypatch.setenv("SPANWATCH_READ_TOKEN", read_token)
    with pytest.raises(InputError, match=complaint):
        Access.from_environment(host)


def test_a_token_lets_it_leave_loopback(monkeypatch):
    monkeypatch.setenv("SPANWATCH_TOKEN", "long-and-random\n")
    assert Access.from_environment("0.0.0.0").role_of_token("long-and-random") == "write"
