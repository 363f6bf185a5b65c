"""Tries a site's receivers once each, past the outbox, and says how it went."""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Mapping
from dataclasses import dataclass

from spanwatch.alerts.alert import Alert, alert_id, dashboard_link
from spanwatch.alerts.channels.base import DeliveryError, attempt
from spanwatch.alerts.channels.registry import open_channel, open_heartbeat
from spanwatch.alerts.channels.web import HttpClient
from spanwatch.alerts.message import AlertMessage
from spanwatch.errors import InputError
from spanwatch.site import Site
from spanwatch.site.alerting import AlertSource, Severity
from spanwatch.times import to_datetime


@dataclass(frozen=True, slots=True)
class TrialOutcome:
    """The result of sending a test alert to one receiver. `error` is None if it arrived."""

    site: str
    receiver: str
    error: str | None


def trial_alert(site: AlertSource, severity: Severity, now_s: float) -> Alert:
    return Alert(
        id=alert_id(site.id, "test", now_s),
        type="test",
        subject="test",
        site=site.id,
        site_name=site.title,
        severity=severity,
        time=to_datetime(now_s),
        headline=f"[TEST] {site.title}: this is a test of spanwatch's alerts. No action is needed.",
        details=("Someone ran spanwatch alert-test. It says nothing about the bridge.",),
        link=dashboard_link(site, None, f"/sites/{site.id}" if isinstance(site, Site) else "/network"),
        data={"site": site.id},
    )


async def try_receivers(
    site: AlertSource, environ: Mapping[str, str], *, severity: Severity = "warning", only: str = ""
) -> list[TrialOutcome]:
    """Those whose name contains `only`, whatever their minimum severity, and the heartbeat likewise."""
    now_s = time.time()
    message = AlertMessage(alert=trial_alert(site, severity, now_s), now_s=now_s)
    async with contextlib.aclosing(HttpClient()) as web:
        chosen = [receiver for receiver in site.receivers if only in receiver.name]
        channels = {receiver.name: open_channel(site, receiver, environ, web) for receiver in chosen}
        heartbeat = open_heartbeat(site, environ, web) if only in "heartbeat" else None
        trials: dict[str, Awaitable[DeliveryError | None]] = {
            name: attempt(channel.send(message)) for name, channel in channels.items()
        }
        if heartbeat:
            trials["heartbeat"] = heartbeat.beat()
        if not trials:
            raise InputError(_nothing_to_try(site, only))
        errors = await asyncio.gather(*trials.values())
    return [
        TrialOutcome(site.id, name, str(error) if error else None) for name, error in zip(trials, errors, strict=True)
    ]


def _nothing_to_try(site: AlertSource, only: str) -> str:
    if not site.receivers:
        return (
            f"Site {site.id} has no receiver of alerts. Add [[webhooks]], [[email]], [[slack]] or another to its file."
        )
    names = ", ".join(receiver.name for receiver in site.receivers)
    return f"No receiver of site {site.id} has {only!r} in its name. Choose from: {names}."
