"""A Slack incoming webhook."""

import html
import re

from spanwatch.alerts.channels.base import AlertChannel, DeliveryError
from spanwatch.alerts.channels.web import HttpClient, RefusedError
from spanwatch.alerts.message import AlertMessage, shorten
from spanwatch.alerts.secrets import Secrets
from spanwatch.site.alerting import Slack

_FINAL_STATUSES = (400, 403, 404)
_MAX_SECTION = 3000


def _escape(text: str) -> str:
    """Slack reads `<...>` as a link or a mention."""
    return html.escape(text, quote=False)


def _plain_section(text: str) -> dict[str, object]:
    return {"type": "section", "text": {"type": "plain_text", "text": shorten(text, _MAX_SECTION), "emoji": False}}


class SlackChannel(AlertChannel):
    """The channel that posts each alert to a Slack incoming webhook."""

    subjects_at_once = 1
    pause_s = 1.0  # Slack allows one message a second

    def __init__(self, settings: Slack, secrets: Secrets, web: HttpClient) -> None:
        self._url, self._web = secrets.url(settings.url_env), web

    async def send(self, message: AlertMessage) -> None:
        headline = _escape(message.headline)
        blocks = [_plain_section(headline)]
        if message.details:
            blocks.append(_plain_section(_escape("\n".join(message.details))))
        if link := message.alert.link:
            text = f"<{_escape(link).replace('|', '%7C')}|Open the dashboard>"
            blocks.append({"type": "section", "text": {"type": "mrkdwn", "text": text, "verbatim": True}})
        try:
            # Where there are blocks, `text` is what the notification shows.
            await self._web.post_json(self._url, {"text": headline, "blocks": blocks}, final=_FINAL_STATUSES)
        except RefusedError as refusal:
            if not re.fullmatch(rb"[a-z]+(_[a-z]+){1,6}", refusal.reply):
                raise
            raise DeliveryError(
                f"{refusal} ({refusal.reply.decode()})",
                is_final=refusal.is_final,
                is_gone=refusal.is_gone,
                retry_after_s=refusal.retry_after_s,
            ) from None
