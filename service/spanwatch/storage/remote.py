"""What InfluxDB and the receivers of alerts have in common: they show certificates, fail, and ask for pauses."""

import errno
import logging
import os
import socket
import ssl
from contextlib import suppress
from datetime import UTC
from email.utils import parsedate_to_datetime

import certifi

log = logging.getLogger(__name__)

_LONGEST_PAUSE_S = 3600.0  # one mistaken header must not silence a receiver for days


def tls_context() -> ssl.SSLContext:
    """Trusts the public authorities, the system's, and those of SSL_CERT_FILE and SSL_CERT_DIR.

    Left to the libraries, either variable replaces the rest, which would silence every other receiver.
    """
    context = ssl.create_default_context(cafile=certifi.where())
    system = ssl.get_default_verify_paths()
    with suppress(OSError):  # not every system has such a file
        context.load_verify_locations(cafile=system.openssl_cafile)
    context.load_verify_locations(capath=system.openssl_capath)
    context.load_default_certs()  # which reads both variables, and passes over a bad one in silence
    if private := os.environ.get("SSL_CERT_FILE"):
        try:
            context.load_verify_locations(cafile=private)
        except OSError:
            log.warning("SSL_CERT_FILE names no readable certificate, so it is ignored. Give a PEM file's path.")
    return context


def parse_retry_after(header: str, now_s: float) -> float | None:
    """Seconds to wait, from a count of seconds or an HTTP date. None where it asks for no pause or makes no sense."""
    try:
        wait_s = float(header)
    except ValueError:
        try:
            moment = parsedate_to_datetime(header)
        except (ValueError, OverflowError):
            return None
        wait_s = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - now_s
    return min(wait_s, _LONGEST_PAUSE_S) if wait_s > 0 else None


def describe_failure(error: BaseException) -> str:
    """By kind alone: the text of a library's exception may hold the address."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return "its TLS certificate is not trusted for this host"
        if isinstance(cause, ssl.SSLError):
            return "the TLS handshake failed"
        if isinstance(cause, socket.gaierror):
            return "its host name cannot be resolved"
        if isinstance(cause, TimeoutError):
            return "no answer in time"
        if isinstance(cause, OSError) and cause.errno and cause.errno in errno.errorcode:
            return os.strerror(cause.errno).lower()
        cause = cause.exceptions[0] if isinstance(cause, ExceptionGroup) else cause.__cause__ or cause.__context__
    return f"the exchange broke off ({type(error).__name__})"
