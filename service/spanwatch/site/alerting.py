"""Where a site's alerts go."""

from spanwatch.site.base import Table


class Webhook(Table):
    url: str
    secret_env: str | None = None


class Alerting(Table):
    """The top-level keys of a site file that are about alerts."""

    webhooks: tuple[Webhook, ...] = ()
