"""The dashboard's way in: it trades the token for a cookie that scripts cannot read."""

import time

from fastapi import APIRouter, HTTPException, Request, Response

from spanwatch.api.access import SESSION_S, Access, Role
from spanwatch.api.guard import cookie_name, role_of
from spanwatch.api.parameters import Body
from spanwatch.results.event import Result

router = APIRouter(prefix="/session", include_in_schema=False)


class Session(Result):
    """What a browser may do, and what kind of server it has reached."""

    role: Role | None
    needs_token: bool
    from_files: bool
    has_network: bool
    is_hub: bool  # it has a network, and no site of its own
    notes: tuple[str, ...]  # on the records that are shown


class SigningIn(Body):
    """A request to trade a token for a session cookie."""

    token: str


def _session(request: Request, role: Role | None) -> Session:
    state = request.app.state
    return Session(
        role=role,
        needs_token=state.access.token is not None,
        from_files=state.from_files,
        has_network=state.network is not None,
        is_hub=state.network is not None and not state.backend.sites,
        notes=state.notes if role else (),
    )


def _set_cookie(request: Request, response: Response, value: str, age_s: int) -> None:
    is_https = request.headers.get("origin", str(request.url)).startswith("https:")  # perhaps only as far as a proxy
    response.set_cookie(cookie_name(request), value, age_s, secure=is_https, httponly=True, samesite="strict")


@router.get("")
async def read_session(request: Request) -> Session:
    return _session(request, role_of(request, request.app.state.access))


@router.post("")
async def sign_in(request: Request, response: Response, body: SigningIn) -> Session:
    access: Access = request.app.state.access
    role = access.role_of_token(body.token)
    if role is None:
        raise HTTPException(403, "That is not this gateway's token.")
    _set_cookie(request, response, access.session(role, time.time()), SESSION_S)
    return _session(request, role)


@router.delete("")
async def sign_out(request: Request, response: Response) -> Session:
    _set_cookie(request, response, "", 0)
    return _session(request, None)
