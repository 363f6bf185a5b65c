"""Which channel serves which table of the site file."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from spanwatch.alerts.channels.alertmanager import AlertmanagerChannel
from spanwatch.alerts.channels.base import AlertChannel
from spanwatch.alerts.channels.cap import CapChannel
from spanwatch.alerts.channels.email import EmailChannel
from spanwatch.alerts.channels.ntfy import NtfyChannel
from spanwatch.alerts.channels.slack import SlackChannel
from spanwatch.alerts.channels.teams import TeamsChannel
from spanwatch.alerts.channels.web import HttpClient
from spanwatch.alerts.channels.webhook import WebhookChannel
from spanwatch.alerts.heartbeat import Heartbeat
from spanwatch.alerts.secrets import Secrets
from spanwatch.site.alerting import AlertSource, Receiver

_CHANNELS: dict[str, Callable[[Any, Secrets, HttpClient], AlertChannel]] = {
    "webhook": WebhookChannel,
    "slack": SlackChannel,
    "teams": TeamsChannel,
    "ntfy": NtfyChannel,
    "email": lambda settings, secrets, _: EmailChannel(settings, secrets),
    "alertmanager": AlertmanagerChannel,
    "cap": CapChannel,
    "hub": WebhookChannel,
}


def open_channel(site: AlertSource, receiver: Receiver, environ: Mapping[str, str], web: HttpClient) -> AlertChannel:
    """A missing secret is an error now, and not in the minute after an earthquake."""
    return _CHANNELS[receiver.kind](receiver, Secrets(environ, f"Site {site.id}, {receiver.name}"), web)


def open_heartbeat(site: AlertSource, environ: Mapping[str, str], web: HttpClient) -> Heartbeat | None:
    variable = site.alerts.heartbeat_url_env
    if variable is None:
        return None
    url = Secrets(environ, f"Site {site.id}, heartbeat").url(variable)
    return Heartbeat(f"{site.id}/heartbeat", partial(web.request, "GET", url), site.alerts.heartbeat_every_s)
