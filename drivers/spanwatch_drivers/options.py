"""Checks for options that several drivers take."""

from urllib.parse import urlsplit

from spanwatch.errors import InputError


def parse_address(text: str, default_port: int) -> tuple[str, int]:
    """From `HOST` or `HOST:PORT`."""
    if "@" in text:
        raise InputError("The address holds a login, which this driver cannot use. Write it as HOST:PORT.")
    try:
        parts = urlsplit(f"//{text}")
        if parts.hostname and parts.hostname.encode("idna") and parts.netloc == text and parts.port != 0:
            return parts.hostname, parts.port or default_port
    except ValueError:
        pass
    raise InputError(f"{text!r} is not an address. Write it as HOST:PORT, as in 127.0.0.1:{default_port}.")


def parse_sensitivity(value: str | float) -> float:
    try:
        if 1e-3 <= float(value) <= 1e12:
            return float(value)
    except ValueError:
        pass
    raise InputError(
        f"--counts-per-m-s2 {value!r} is not a sensitivity. "
        "Give the positive InstrumentSensitivity of the channel's StationXML, such as 384500."
    )
