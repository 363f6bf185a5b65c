"""The HTTP API, and the dashboard that is served beside it."""

from spanwatch.api.access import Access
from spanwatch.api.app import create_app

__all__ = ["Access", "create_app"]
