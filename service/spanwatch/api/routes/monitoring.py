"""For the programs that watch the gateway. Neither route needs a token."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse

from spanwatch.api.parameters import TheBackend
from spanwatch.gateway.views import Health

router = APIRouter(tags=["Monitoring"])


@router.get("/healthz", responses={503: {"model": Health, "description": "The gateway is stuck or cut off."}})
@router.head("/healthz", include_in_schema=False)
async def read_health(backend: TheBackend, response: Response) -> Health:
    """200 when ready for samples; 503, with the cause in `problems`, when the gateway is stuck or cut off."""
    health = backend.health()
    response.status_code = 200 if health.ok else 503
    return health


@router.get("/metrics", response_class=PlainTextResponse)
def read_metrics(backend: TheBackend) -> Response:
    """Prometheus text."""
    return Response(backend.metrics(), media_type="text/plain; version=0.0.4")
