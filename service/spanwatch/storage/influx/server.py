"""Writes line protocol to InfluxDB 1.x, 2.x or 3, or to anything that takes their writes.

Every write waits for its answer: the client's own background batches lose data without a word.
"""

import base64
import gzip
import re
import time
from collections.abc import Mapping
from urllib.parse import urlsplit

from influxdb_client import InfluxDBClient, WriteService
from influxdb_client.rest import ApiException

from spanwatch.errors import InputError
from spanwatch.site.alerting import is_web_address
from spanwatch.storage.remote import describe_failure, parse_retry_after, tls_context

_PREFIX = "SPANWATCH_INFLUX_"
_TIMEOUT_MS = 30_000
_TEXT = "text/plain; charset=utf-8"
_ADVICE = {
    400: f"check {_PREFIX}ORG and {_PREFIX}BUCKET",
    401: f"check {_PREFIX}TOKEN, or for 1.x {_PREFIX}USERNAME and {_PREFIX}PASSWORD",
    403: "the login may not write to this bucket",
    404: f"check the address, {_PREFIX}ORG, and that the bucket exists",
    413: "the server or a proxy takes only smaller requests",
}
# A 400 or 422 may blame the points, or a setting that someone can correct. Only its words tell which.
_BLAMES_POINTS = re.compile(r"partial write|pars(e|ing)|line protocol|field type conflict|retention", re.IGNORECASE)
_AT_LIMIT = re.compile(r"would exceed", re.IGNORECASE)  # InfluxDB 3, which may also call it a partial write
_DROPPED = re.compile(r"dropped=(\d+)")


class WriteError(Exception):
    """A write to InfluxDB that failed, and whether the points or their size were to blame.

    Its text is shown in the gateway's health, so it quotes nothing from the server.
    """

    def __init__(
        self, cause: str, *, is_too_large: bool = False, blames_points: bool = False, retry_after_s: float | None = None
    ) -> None:
        super().__init__(cause)
        self.is_too_large, self.blames_points, self.retry_after_s = is_too_large, blames_points, retry_after_s


def _check_url(url: str) -> None:
    if not is_web_address(url):
        raise InputError("--influx is not a web address. Write it as http://HOST:8086.")
    parts = urlsplit(url)
    if "@" in parts.netloc or parts.query or parts.fragment:
        raise InputError(
            f"--influx takes the server's address alone. Put the login and the bucket in {_PREFIX}TOKEN, {_PREFIX}ORG "
            f"and {_PREFIX}BUCKET, or for 1.x in {_PREFIX}USERNAME and {_PREFIX}PASSWORD."
        )


class InfluxClient:
    """An HTTP client that writes line protocol to InfluxDB 1.x, 2.x or 3."""

    def __init__(self, url: str, environ: Mapping[str, str]) -> None:
        def setting(name: str) -> str:
            value = environ.get(_PREFIX + name, "").strip()
            if not value.isprintable() or (name == "TOKEN" and not value.isascii()):
                raise InputError(f"{_PREFIX}{name} holds a character that cannot be sent. Set it again.")
            return value

        _check_url(url)
        self.bucket = setting("BUCKET") or "spanwatch"
        self.samples_bucket = setting("SAMPLES_BUCKET") or self.bucket
        self._url, self._org = url.rstrip("/"), setting("ORG") or "spanwatch"
        self._compresses = setting("GZIP").lower() in ("1", "true", "yes")
        login = f"{setting('USERNAME')}:{setting('PASSWORD')}" if setting("USERNAME") else setting("TOKEN")
        self._basic = {"Authorization": "Basic " + base64.b64encode(login.encode()).decode()} if login else {}
        tls = tls_context() if urlsplit(url).scheme == "https" else None
        self._client = InfluxDBClient(self._url, setting("TOKEN"), timeout=_TIMEOUT_MS, ssl_context=tls)
        self._is_version_1: bool | None = None

    def write(self, bucket: str, lines: bytes) -> int:
        """The number of points that the server says it left out, having stored the rest. Raises WriteError."""
        try:
            self._write(bucket, lines)
        except ApiException as error:
            self._is_version_1 = None  # it may come back as another version
            return _left_out(error)
        except Exception as error:
            self._is_version_1 = None
            raise WriteError(describe_failure(error)) from None
        return 0

    def close(self) -> None:
        self._client.close()

    def _write(self, bucket: str, lines: bytes) -> None:
        if self._is_version_1 is None:
            self._is_version_1 = self._version().lstrip("v").startswith("1.")
        body, encoding = (gzip.compress(lines, compresslevel=1), "gzip") if self._compresses else (lines, "identity")
        if not self._is_version_1:
            WriteService(self._client.api_client).post_write(
                self._org, bucket, body, precision="ns", content_type=_TEXT, content_encoding=encoding
            )
            return
        try:
            self._post_to_version_1("/write", {"db": bucket}, body, encoding)
        except ApiException as error:
            if error.status != 404:
                raise
            name = bucket.replace("\\", "\\\\").replace('"', '\\"')
            self._post_to_version_1("/query", {"q": f'CREATE DATABASE "{name}"'}, b"", "identity")
            self._post_to_version_1("/write", {"db": bucket}, body, encoding)

    def _version(self) -> str:
        try:
            reply = self._client.api_client.request("GET", f"{self._url}/ping", headers=dict(self._basic))
        except ApiException as error:  # version 3 wants its token even here; the write will show any real fault
            return str((error.headers or {}).get("X-Influxdb-Version", ""))
        return str(reply.getheader("X-Influxdb-Version", ""))

    def _post_to_version_1(self, route: str, query: dict[str, str], body: bytes, encoding: str) -> None:
        """The client has no call for these routes, and before 1.8 there are no others."""
        headers = {"Content-Type": _TEXT, "Content-Encoding": encoding, **self._basic}
        self._client.api_client.request("POST", self._url + route, query_params=query, headers=headers, body=body)


def _left_out(error: ApiException) -> int:
    if not error.status:  # the client's way of reporting a TLS failure
        raise WriteError(describe_failure(error)) from None
    reply = str(error.body or "")
    is_refusal = error.status in (400, 422)
    if is_refusal and _AT_LIMIT.search(reply):
        raise WriteError(
            f"HTTP {error.status}: it is at its limit of databases, tables or columns; remove some"
        ) from None
    blames_points = is_refusal and bool(_BLAMES_POINTS.search(reply))
    if blames_points and (dropped := _DROPPED.search(reply)) and int(dropped[1]):
        return int(dropped[1])
    advice = "it refused the points" if blames_points else _ADVICE.get(error.status)
    raise WriteError(
        f"HTTP {error.status}" + (f": {advice}" if advice else ""),
        is_too_large=error.status == 413,
        blames_points=blames_points,
        retry_after_s=parse_retry_after((error.headers or {}).get("Retry-After", ""), time.time()),
    ) from None
