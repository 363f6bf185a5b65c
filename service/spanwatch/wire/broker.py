"""Where an MQTT broker is and how to log in to it. Secrets come from the environment, never from the address."""

import os
import ssl
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Final, Self
from urllib.parse import urlsplit

from spanwatch.errors import InputError

_DEFAULT_PORTS: Final = {"mqtt": 1883, "mqtts": 8883}
_FORM: Final = "Write it as mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS."


@dataclass(frozen=True, slots=True, kw_only=True)
class Broker:
    """The address of an MQTT broker, with the credentials and TLS settings to reach it."""

    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls_context: ssl.SSLContext | None = None

    @classmethod
    def from_url(cls, url: str, environment: Mapping[str, str] = os.environ, prefix: str = "SPANWATCH_MQTT") -> Self:
        """Reads `<prefix>_USERNAME` and `_PASSWORD`, and for TLS the files named by `_CA`, `_CERT` and `_KEY`."""
        scheme, host, port = _split(url, prefix)
        username, password, ca, cert, key = (
            environment.get(f"{prefix}_{name}") or None for name in ("USERNAME", "PASSWORD", "CA", "CERT", "KEY")
        )
        if password and not username:  # MQTT 3.1.1 cannot send one without the other
            raise InputError(f"{prefix}_PASSWORD is set without a user. Set {prefix}_USERNAME too.")
        if scheme == "mqtt" and (ca or cert or key):
            raise InputError(
                f"Certificates are set in {prefix}_CA, _CERT or _KEY, but mqtt:// is not encrypted. "
                "Use mqtts://, or unset them."
            )
        tls_context = _tls_context(ca, cert, key, prefix) if scheme == "mqtts" else None
        return cls(host=host, port=port, username=username, password=password, tls_context=tls_context)

    def __str__(self) -> str:
        """Safe to log."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls_context else 'mqtt'}://{host}:{self.port}"


def _split(url: str, prefix: str) -> tuple[str, str, int]:
    """The errors never repeat the address, which may hold a password."""
    if "@" in url:
        raise InputError(
            "The broker's address holds a login, which other users of this computer could read. "
            f"Put it in {prefix}_USERNAME and {prefix}_PASSWORD."
        )
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        raise InputError(f"The broker's address has a host or port that is not valid. {_FORM}") from None
    if parts.scheme not in _DEFAULT_PORTS or not host or port == 0 or parts.path.strip("/") or parts.query:
        raise InputError(f"The broker's address is not understood. {_FORM}")
    return parts.scheme, host, port or _DEFAULT_PORTS[parts.scheme]


def _tls_context(ca: str | None, cert: str | None, key: str | None, prefix: str) -> ssl.SSLContext:
    """Checks the broker's certificate and name; there is no switch to turn that off."""
    for name, path in (("CA", ca), ("CERT", cert), ("KEY", key)):
        if path and not (os.access(path, os.R_OK) and Path(path).is_file()):
            raise InputError(f"{prefix}_{name} does not name a readable file. Set it to the path of a PEM file.")
    if key and not cert:
        raise InputError(f"{prefix}_KEY is set without a certificate. Set {prefix}_CERT too.")
    try:
        context = ssl.create_default_context(cafile=ca)
    except ssl.SSLError:
        raise InputError(f"{prefix}_CA: {ca} holds no certificate. Give the authority's, in PEM form.") from None
    if cert:
        try:
            context.load_cert_chain(cert, key, password="")  # without it, OpenSSL would ask on the terminal
        except ssl.SSLError:
            raise InputError(
                f"{prefix}_CERT and {prefix}_KEY are not a certificate and its key. "
                "Give both in PEM form, the key without a passphrase."
            ) from None
    return context
