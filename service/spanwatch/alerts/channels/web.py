"""HTTP as the channels use it: no redirects, replies read only briefly, and addresses kept out of the log."""

import logging
import time
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextvars import ContextVar
from functools import cached_property
from http.cookiejar import CookieJar, DefaultCookiePolicy
from importlib.metadata import version

import httpx
import msgspec

from spanwatch.alerts.channels.allowance import MessageAllowance
from spanwatch.alerts.channels.base import DeliveryError
from spanwatch.storage.remote import parse_retry_after, tls_context

_MAX_REPLY_BYTES = 1024

# httpx logs the address of every request, and Slack's and Teams' addresses are their passwords.
_is_private = ContextVar("is_private", default=False)
logging.getLogger("httpx").addFilter(lambda _: not _is_private.get())


class RefusedError(DeliveryError):
    """A receiver's answer with an HTTP status other than 2xx."""

    def __init__(self, response: httpx.Response, reply: bytes, is_final: bool) -> None:
        status = response.status_code
        cause = f"HTTP {status} {httpx.codes.get_reason_phrase(status)}".strip()
        if 300 <= status < 400:
            cause += ", and redirects are not followed"
        wait_s = parse_retry_after(response.headers.get("retry-after", ""), time.time())
        super().__init__(cause, is_final=is_final, is_gone=status == httpx.codes.GONE, retry_after_s=wait_s)
        self.status, self.reply = status, reply


class HttpClient:
    """The HTTP client that all channels share. It is made when the first receiver is called."""

    def __init__(self) -> None:
        self.allowances: defaultdict[str, MessageAllowance] = defaultdict(MessageAllowance)  # by kind of receiver

    @cached_property
    def _client(self) -> httpx.AsyncClient:
        return httpx.AsyncClient(
            headers={"user-agent": f"spanwatch/{version('spanwatch')}", "accept-encoding": "identity"},
            cookies=CookieJar(DefaultCookiePolicy(allowed_domains=[])),
            verify=tls_context(),
            timeout=None,  # `attempt` bounds the whole exchange
            limits=httpx.Limits(max_connections=None, max_keepalive_connections=0),  # no pool to wait for or go stale
            mounts={"all://127.0.0.1": None, "all://localhost": None},  # never through a proxy
        )

    async def aclose(self) -> None:
        if "_client" in vars(self):
            await self._client.aclose()

    async def post_json(
        self, url: str, body: object, headers: Mapping[str, str] | None = None, final: Collection[int] = ()
    ) -> None:
        headers = {"content-type": "application/json", **(headers or {})}
        await self.request("POST", url, msgspec.json.encode(body), headers, final)

    async def request(
        self,
        method: str,
        url: str,
        body: bytes | None = None,
        headers: Mapping[str, str] | None = None,
        final: Collection[int] = (),
    ) -> None:
        """`final` lists the statuses after which the same request would only fail again."""
        privacy = _is_private.set(True)
        try:
            async with self._client.stream(method, url, content=body, headers=headers) as response:
                if not response.is_success:
                    reply = await anext(response.aiter_raw(_MAX_REPLY_BYTES), b"")
                    raise RefusedError(response, reply, response.status_code in final)
        finally:
            _is_private.reset(privacy)
