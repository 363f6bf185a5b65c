"""What InfluxDB and the receivers of alerts have in common: they fail, and they ask for pauses."""

import errno
import os
import socket
import ssl
from datetime import UTC
from email.utils import parsedate_to_datetime

_LONGEST_PAUSE_S = 3600.0  # one mistaken header must not silence a receiver for days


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
