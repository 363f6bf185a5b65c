"""A real Mosquitto on loopback: plain, with a password, with TLS or with client certificates."""

import getpass
import socket
import subprocess

import pytest

from spanwatch.wire.broker import Broker
from tests.support.daemon import Daemon
from tests.support.needs import program

USERNAME = "gateway"
PASSWORD = "not-a-real-secret"


class Mosquitto(Daemon):
    """`environment` holds the SPANWATCH_MQTT_* variables that a client needs, and `broker` is the same as a value."""

    def __init__(self, folder, *, password=False, tls=False, client_certificates=False, persistent=False, extra=""):
        super().__init__(folder)
        self.url = f"{'mqtts' if tls or client_certificates else 'mqtt'}://127.0.0.1:{self.port}"
        self.environment = {}
        lines = [f"user {getpass.getuser()}", "max_queued_messages 1000000", "set_tcp_nodelay true"]
        lines += [f"listener {self.port} 127.0.0.1", f"allow_anonymous {str(not password).lower()}"]
        if persistent:
            lines += ["persistence true", f"persistence_location {self.folder}/", "autosave_interval 1"]
        if password:
            lines += self._require_password()
        if tls or client_certificates:
            lines += self._require_tls(client_certificates)
        (self.folder / "mosquitto.conf").write_text("\n".join([*lines, extra, ""]))

    @property
    def broker(self):
        return Broker.from_url(self.url, self.environment)

    def _command(self):
        return [program("mosquitto"), "-c", self.folder / "mosquitto.conf"]

    def _is_ready(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def _run(self, *command):
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True)

    def _require_password(self):
        self._run(program("mosquitto_passwd", "mosquitto"), "-b", "-c", "passwords", USERNAME, PASSWORD)
        self.environment |= {"SPANWATCH_MQTT_USERNAME": USERNAME, "SPANWATCH_MQTT_PASSWORD": PASSWORD}
        return [f"password_file {self.folder}/passwords"]

    def _require_tls(self, client_certificates):
        signed = ["-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=critical,CA:FALSE"]
        self._certify("ca", "-addext", "keyUsage=critical,keyCertSign")
        self._certify("server", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
        self.environment["SPANWATCH_MQTT_CA"] = f"{self.folder}/ca.crt"
        lines = [f"certfile {self.folder}/server.crt", f"keyfile {self.folder}/server.key"]
        if client_certificates:
            self._certify("client", *signed)
            self.environment["SPANWATCH_MQTT_CERT"] = f"{self.folder}/client.crt"
            self.environment["SPANWATCH_MQTT_KEY"] = f"{self.folder}/client.key"
            lines += [f"cafile {self.folder}/ca.crt", "require_certificate true"]
        return lines

    def _certify(self, name, *options):
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", f"{name}.key"]
        self._run(program("openssl"), "req", "-x509", *key, "-subj", f"/CN={name}", "-out", f"{name}.crt", *options)


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path) as server:
        yield server
