"""SSL_CERT_FILE adds an authority, and takes none away."""

import ssl

import certifi
import pytest

from spanwatch.storage.influx.server import InfluxClient
from spanwatch.storage.remote import tls_context
from tests.support.alerting import make_event
from tests.support.receiver import Receiver, eventually
from tests.support.tls import make_certificate


@pytest.fixture
def servers(tmp_path, monkeypatch):
    """One that a public authority vouches for, one a private authority, and one nobody."""
    servers = {}
    for name in ("public", "private", "stranger"):
        (tmp_path / name).mkdir()
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(*make_certificate(tmp_path / name, name))
        servers[name] = Receiver(context)
        servers[name].start()
    monkeypatch.setattr(certifi, "where", lambda: str(tmp_path / "public" / "loopback.crt"))
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "private" / "loopback.crt"))
    yield servers
    for server in servers.values():
        server.stop()


def test_alerts_and_influxdb_trust_the_public_authorities_beside_a_private_one(servers, start_service, clock):
    service = start_service(webhooks=[{"url": server.url} for server in servers.values()])
    service.announce(make_event(), clock())
    eventually(lambda: servers["public"].taken and servers["private"].taken and service.health().problems)
    assert list(service.health().problems.values()) == ["its TLS certificate is not trusted for this host"]
    assert not servers["stranger"].requests
    for name in ("public", "private"):
        InfluxClient(servers[name].url, {}).write("bridges", b"event x=1")
        assert servers[name].taken[-1].body == b"event x=1"


def test_a_wrong_path_is_logged_and_costs_no_other_authority(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "missing.pem"))
    assert len(tls_context().get_ca_certs()) > 50
    assert "SSL_CERT_FILE names no readable certificate" in caplog.text
