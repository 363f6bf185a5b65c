"""An Adaptive Card for a Microsoft Teams Workflows webhook."""

from spanwatch.alerts.channels.base import AlertChannel
from spanwatch.alerts.channels.web import HttpClient
from spanwatch.alerts.message import AlertMessage, shorten
from spanwatch.alerts.secrets import Secrets
from spanwatch.site.alerting import Teams

_COLOURS = {"info": "Default", "warning": "Warning", "critical": "Attention"}  # never "Good": green reads as a pass
_MAX_LINE_BYTES = 500  # with the two dozen lines of the longest alert, well under the 28 KB that Teams takes
# The Workflows bot posts 25 cards in 300 s for each connection, and the webhook accepts the rest all the same.
# An address does not show its connection, so all of a gateway's addresses share one allowance.
_WINDOW_S = 310  # a card is posted a moment after it is accepted
_MAX_CARDS = 24  # leaves one for `alert-test`
_MAX_CARDS_BELOW_CRITICAL = 12  # so that faults of nodes, which an earthquake brings too, do not hold up a loss


def _paragraph(text: str, **style: str) -> dict[str, object]:
    """A TextRun shows its text as it is, where a TextBlock would read it as Markdown."""
    return {"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": shorten(text, _MAX_LINE_BYTES), **style}]}


class TeamsChannel(AlertChannel):
    """The channel that posts each alert to Microsoft Teams as an Adaptive Card."""

    subjects_at_once = 1
    pause_s = 0.25

    def __init__(self, settings: Teams, secrets: Secrets, web: HttpClient) -> None:
        self._url, self._web = secrets.url(settings.url_env), web

    async def send(self, message: AlertMessage) -> None:
        alert = message.alert
        headline = _paragraph(message.headline, weight="Bolder", color=_COLOURS[alert.severity])
        card = {
            "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
            "type": "AdaptiveCard",
            "version": "1.2",
            "fallbackText": message.headline,
            "body": [headline, *map(_paragraph, message.details)],
            "actions": [{"type": "Action.OpenUrl", "title": "Open the dashboard", "url": alert.link}]
            * bool(alert.link),
        }
        attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "contentUrl": None, "content": card}
        most = _MAX_CARDS if alert.severity == "critical" else _MAX_CARDS_BELOW_CRITICAL
        with self._web.allowances[Teams.kind].spend(most, _WINDOW_S):
            await self._web.post_json(self._url, {"type": "message", "attachments": [attachment]}, final=(413,))
