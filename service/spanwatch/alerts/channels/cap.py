"""The OASIS Common Alerting Protocol, version 1.2, posted as XML. Its schema fixes the order of the elements."""

from collections.abc import Mapping
from datetime import datetime
from xml.etree.ElementTree import Element, SubElement, tostring

from spanwatch.alerts.channels.base import AlertChannel
from spanwatch.alerts.channels.web import HttpClient
from spanwatch.alerts.message import AlertMessage, shorten
from spanwatch.alerts.secrets import Secrets
from spanwatch.site.alerting import Cap

_NAMESPACE = "urn:oasis:names:tc:emergency:cap:1.2"
_GRADES = {"info": ("Expected", "Minor"), "warning": ("Expected", "Moderate"), "critical": ("Immediate", "Severe")}
_CERTAINTIES = {"loss": "Likely", "unknown": "Unknown"}  # a loss is inferred, and no one has seen it yet
_MAX_HEADLINE = 160
_NOT_IN_XML = {0xFFFE: None, 0xFFFF: None}  # control characters are gone already


def _cap_time(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%S}-00:00"


def _fill(parent: Element, children: Mapping[str, str | None]) -> None:
    for name, text in children.items():
        if text:
            SubElement(parent, name).text = text.translate(_NOT_IN_XML)


class CapChannel(AlertChannel):
    """The channel that posts each alert as a Common Alerting Protocol 1.2 document."""

    def __init__(self, settings: Cap, secrets: Secrets, web: HttpClient) -> None:
        self._settings, self._url, self._web = settings, secrets.url_of(settings), web
        self._headers = {"content-type": "application/cap+xml", **secrets.bearer(settings.token_env)}

    async def send(self, message: AlertMessage) -> None:
        root = self._envelope(message)
        self._describe(SubElement(root, "info"), message)
        await self._web.request("POST", self._url, tostring(root, "utf-8", xml_declaration=True), self._headers)

    def _envelope(self, message: AlertMessage) -> Element:
        alert, old, sender = message.alert, message.follows, self._settings.sender
        root = Element("alert", xmlns=_NAMESPACE)
        header = {
            "identifier": alert.id,
            "sender": sender,
            "sent": _cap_time(alert.time),
            "status": "Test" if alert.type == "test" else "System" if alert.is_about_condition else "Actual",
            "msgType": "Alert" if old is None else "Cancel" if alert.is_all_clear else "Update",
            "scope": "Restricted",
            "restriction": "For those who operate and inspect the bridge",
            "references": f"{sender},{old.id},{_cap_time(old.time)}" if old else None,
            "incidents": alert.event_id,
        }
        _fill(root, header)
        return root

    def _describe(self, info: Element, message: AlertMessage) -> None:
        alert, settings = message.alert, self._settings
        urgency, severity = _GRADES[alert.severity]
        description = {
            "category": "Infra",
            "event": "Earthquake at a bridge" if alert.event_id else "Bridge monitoring",
            "responseType": "Monitor" if alert.severity == "info" else "Assess",  # never AllClear
            "urgency": "Past" if alert.is_all_clear else urgency,
            "severity": severity,
            "certainty": _CERTAINTIES.get(alert.data.get("verdict", ""), "Observed"),
            "senderName": "spanwatch",
            "headline": shorten(message.headline, _MAX_HEADLINE),
            "description": "\n".join([message.headline, *message.details]),
            "web": alert.link,
        }
        _fill(info, description)
        _fill(SubElement(info, "parameter"), {"valueName": "type", "value": alert.type})
        circle = None
        if settings.latitude_deg is not None:
            circle = f"{settings.latitude_deg:.6f},{settings.longitude_deg:.6f} {settings.radius_m / 1000:.3f}"
        _fill(SubElement(info, "area"), {"areaDesc": alert.site_name or alert.site, "circle": circle})
