"""A push notification through an ntfy server."""

from spanwatch.alerts.channels.base import AlertChannel
from spanwatch.alerts.channels.web import HttpClient
from spanwatch.alerts.message import AlertMessage, shorten
from spanwatch.alerts.secrets import Secrets
from spanwatch.site.alerting import NTFY_TOPIC, Ntfy

_PRIORITIES = {"info": 2, "warning": 4, "critical": 5}  # 2 makes no sound; 5 is the most insistent
_TAGS = {"info": "information_source", "warning": "warning", "critical": "rotating_light"}
_MAX_MESSAGE_BYTES = 3000  # ntfy makes a message of 4096 an attachment, and refuses JSON of twice that


class NtfyChannel(AlertChannel):
    """The channel that publishes each alert as a push notification on an ntfy topic."""

    subjects_at_once = 1

    def __init__(self, settings: Ntfy, secrets: Secrets, web: HttpClient) -> None:
        self._url, self._web, self._headers = settings.url, web, secrets.bearer(settings.token_env)
        self._topic = settings.topic or secrets.matching(settings.topic_env or "", NTFY_TOPIC, "an ntfy topic")

    async def send(self, message: AlertMessage) -> None:
        alert = message.alert
        body = {
            "topic": self._topic,
            "title": alert.site_name,  # phones cut a title short, so the headline leads the message
            "message": shorten("\n".join([message.headline, *message.details]), _MAX_MESSAGE_BYTES),
            "priority": _PRIORITIES[alert.severity],
            "tags": [_TAGS[alert.severity]],
        }
        if alert.link:
            body["click"] = alert.link
        await self._web.post_json(self._url, body, self._headers, final=(400, 413))
