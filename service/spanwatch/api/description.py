"""What FastAPI cannot read from the routes for the OpenAPI document: the guard's token, and the errors."""

from typing import Any, Final

from fastapi import FastAPI

from spanwatch.api.access import Access
from spanwatch.results.event import Result

_Json = dict[str, Any]

_ERRORS: Final = {
    400: "The body was cut off, or cannot be read.",
    401: "The token is missing or wrong.",
    403: "The token only reads, or the request came from another origin or for another host.",
    404: "There is no such site, node, part, event or alert.",
    408: "The body came too slowly.",
    409: "It cannot be had, or done, in the present state.",
    413: "The body is too large.",
    422: "A parameter or the body is not valid.",
    429: "Too many such requests are under way. See `Retry-After`.",
    503: "The database failed, or the work took too long.",
}
_TOKEN: Final = {
    "type": "http",
    "scheme": "bearer",
    "description": "The value of `SPANWATCH_TOKEN`, or for a GET that of `SPANWATCH_READ_TOKEN`.",
}


class ErrorReply(Result):
    """The body of every error."""

    detail: str  # the cause and the remedy


def errors(*statuses: int) -> dict[int | str, _Json]:
    """For a route's `responses`. Those that follow from its path, method and parameters need no mention."""
    content = {"application/json": {"schema": {"$ref": f"#/components/schemas/{ErrorReply.__name__}"}}}
    return {str(status): {"description": _ERRORS[status], "content": content} for status in statuses}


def files(*media_types: str) -> dict[int | str, _Json]:
    """For the `responses` of a route that answers with something other than JSON."""
    return {200: {"content": {media_type: {} for media_type in media_types}}}


def describe(app: FastAPI, access: Access) -> None:
    """Completes the app's document when it is first asked for."""
    generate = app.openapi

    def openapi() -> _Json:
        return app.openapi_schema or _complete(generate(), access)  # `generate` keeps the document that it returns

    app.openapi = openapi  # type: ignore[method-assign]


def _complete(document: _Json, access: Access) -> _Json:
    components = document["components"]
    components["securitySchemes"] = {"token": _TOKEN}
    components["schemas"][ErrorReply.__name__] = ErrorReply.model_json_schema()
    del components["schemas"]["HTTPValidationError"], components["schemas"]["ValidationError"]
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            statuses = [403]
            if path.startswith("/api"):
                operation["security"] = [{"token": []}] if access.token else [{"token": []}, {}]
                statuses += [401, 503]
            if operation.get("parameters"):
                statuses += [404, 422]
            if method != "get":
                statuses += [400, 408, 413]
            operation["responses"] = dict(sorted((operation["responses"] | errors(*statuses)).items()))
    return document
