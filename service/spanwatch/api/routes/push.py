"""Where gateways report to a hub. The signature of each message takes the place of the token."""

import asyncio
import logging
from functools import lru_cache
from typing import Final

import msgspec
from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import ValidationError

from spanwatch.api.description import errors
from spanwatch.api.parameters import TheNetworkService
from spanwatch.network.reports import BridgeHeartbeat, BridgeReport, HeldVersion

router = APIRouter(tags=["Network"])

MAX_PUSH_BYTES: Final = 65_536

log = logging.getLogger(__name__)


class _Envelope(msgspec.Struct):
    type: str
    data: msgspec.Raw


class _About(msgspec.Struct):
    site: str


@router.post("/push", status_code=204, responses=errors(401, 404, 422) | {409: {"model": HeldVersion}})
async def push(request: Request, service: TheNetworkService) -> Response:
    """A gateway's `bridge.report` or `bridge.heartbeat`, signed as a webhook. 409 asks for its reports again."""
    body, network = await request.body(), service.network
    try:
        envelope = msgspec.json.decode(body, type=_Envelope)
        site_id = msgspec.json.decode(envelope.data, type=_About).site
    except (msgspec.DecodeError, RecursionError, UnicodeDecodeError):
        raise HTTPException(422, "This is no message of a gateway. Send JSON with `type` and `data.site`.") from None
    if refusal := service.keys.refusal(site_id, request.headers, body):
        _log_once(site_id[:64], refusal, int(network.steady_clock() // 600))
        raise HTTPException(401, "The hub file has no such site with this secret. The hub's log says which is wrong.")
    try:
        if envelope.type == "bridge.report":
            await asyncio.to_thread(network.take_report, BridgeReport.model_validate_json(bytes(envelope.data)))
        elif envelope.type == "bridge.heartbeat":
            if not network.take_heartbeat(BridgeHeartbeat.model_validate_json(bytes(envelope.data))):
                held = HeldVersion(version=network.state_of(site_id).version)
                return Response(held.model_dump_json(), 409, media_type="application/json")
        elif envelope.type != "test":
            raise HTTPException(
                422, "A hub takes only reports. Name it under [hub] in the site file, not [[webhooks]]."
            )
    except ValidationError as error:
        fault = error.errors()[0]
        raise HTTPException(422, f"{'.'.join(map(str, fault['loc']))!a}: {fault['msg']}.") from None
    return Response(status_code=204)


@lru_cache(maxsize=1024)
def _log_once(site_id: str, refusal: str, _period: int) -> None:
    log.warning("Refused a message about the site %a: %s", site_id, refusal)
