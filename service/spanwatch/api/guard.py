"""What every request passes before it reaches a route, and the headers that every reply carries."""

import asyncio
import time
from collections.abc import Mapping
from typing import Final, NamedTuple
from urllib.parse import urlsplit

from fastapi import HTTPException, Request
from fastapi.responses import JSONResponse
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from spanwatch.api.access import Access, Role, is_loopback

MAX_BODY_BYTES: Final = 16_384
_READING = ("GET", "HEAD")
_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "private, no-cache",
}


class BodyLimit(NamedTuple):
    """How large a request's body may be, and how long it may take to come."""

    size_bytes: int = MAX_BODY_BYTES
    timeout_s: float = 10


def cookie_name(request: Request) -> str:
    """Browsers share cookies between ports, as between tunnels to two gateways."""
    port = request.headers.get("host", "").rpartition(":")[2]
    return f"spanwatch_{port}" if port.isascii() and port.isdigit() else "spanwatch"


def role_of(request: Request, access: Access) -> Role | None:
    if access.token is None:
        return "write"
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return access.role_of_token(token.strip())
    return access.role_of_session(request.cookies.get(cookie_name(request), ""), time.time())


class Guard:
    """The ASGI middleware that checks every request. As middleware, no new route can forget it."""

    def __init__(
        self, app: ASGIApp, access: Access, larger_bodies: Mapping[str, BodyLimit], tiles_url: str | None
    ) -> None:
        """`larger_bodies` is by path. The host of `tiles_url` is the only other one that a page may load from."""
        self._app, self._access, self._larger_bodies = app, access, larger_bodies
        self._headers = dict(_HEADERS)
        if tiles := tiles_url and urlsplit(tiles_url):
            policy = _HEADERS["content-security-policy"]
            images = f"img-src 'self' data: {tiles.scheme}://{tiles.netloc}"
            self._headers["content-security-policy"] = policy.replace("img-src 'self'", images)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in self._headers.items():
                    headers.setdefault(name, value)
            await send(message)

        app = self._app
        try:
            self._admit(Request(scope))
            if scope["method"] not in _READING:
                receive = await _with_body(Request(scope, receive), self._larger_bodies.get(scope["path"], BodyLimit()))
        except HTTPException as refusal:
            app = JSONResponse({"detail": refusal.detail}, refusal.status_code, refusal.headers)
        await app(scope, receive, send_with_headers)

    def _admit(self, request: Request) -> None:
        changes = request.method not in _READING
        # A foreign page can point its own name at 127.0.0.1, but it cannot change the Host that the browser sends.
        if self._access.token is None and not _names_loopback(request.headers.get("host", "")):
            raise HTTPException(403, "With no token set, only localhost is served. Set SPANWATCH_TOKEN.")
        if changes and _is_from_foreign_page(request):
            raise HTTPException(403, "A page from another origin may not change anything here.")
        if not request.scope["path"].startswith("/api"):
            return
        role = role_of(request, self._access)
        if role is None:
            raise HTTPException(401, "Send the token as `Authorization: Bearer TOKEN`.", {"www-authenticate": "Bearer"})
        if changes and role == "read":
            raise HTTPException(403, "This token only reads. Use the one in SPANWATCH_TOKEN.")


def _names_loopback(host: str) -> bool:
    try:
        return is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False


def _is_from_foreign_page(request: Request) -> bool:
    """Browsers say where a request began. Other clients say nothing, and carry no cookie of anyone else's."""
    if site := request.headers.get("sec-fetch-site"):  # survives a proxy that rewrites Host
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and origin.partition("://")[2].lower() != request.headers.get("host", "").lower()


async def _with_body(request: Request, limit: BodyLimit) -> Receive:
    """Read the body now, refusing as soon as it is too large or too slow, and offer it again."""
    too_large = HTTPException(413, f"This body may have {limit.size_bytes:,} bytes.", {"connection": "close"})
    declared = request.headers.get("content-length", "")[:20]
    if declared.isascii() and declared.isdigit() and int(declared) > limit.size_bytes:
        raise too_large
    receive, chunks, size_bytes, more = request.receive, [], 0, True
    try:
        async with asyncio.timeout(limit.timeout_s):
            while more:
                message = await receive()
                if message["type"] == "http.disconnect":
                    raise HTTPException(400, "The body was cut off.")
                chunks.append(message.get("body", b""))
                size_bytes, more = size_bytes + len(chunks[-1]), message.get("more_body", False)
                if size_bytes > limit.size_bytes:
                    raise too_large
    except TimeoutError:
        raise HTTPException(408, f"The body took over {limit.timeout_s:g} s.", {"connection": "close"}) from None
    unread: list[Message] = [{"type": "http.request", "body": b"".join(chunks)}]

    async def again() -> Message:
        return unread.pop() if unread else await receive()

    return again
