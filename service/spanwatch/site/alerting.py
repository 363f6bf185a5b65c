"""Where a site's alerts go. Secrets are named here and read from the environment."""

import hashlib
import re
from collections import Counter
from typing import Annotated, ClassVar, Final, Literal, Protocol, Self, TypeAlias
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from spanwatch.site.base import Positive, Table

Severity: TypeAlias = Literal["info", "warning", "critical"]
SEVERITIES: Final[tuple[Severity, ...]] = ("info", "warning", "critical")

MAX_RECEIVERS = 50
HEARTBEAT_EVERY_S: Final = 60.0


def is_web_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
        has_host = bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
    return has_host and parts.scheme in ("http", "https") and text.isprintable() and " " not in text


def _public_url(text: str) -> str:
    if not is_web_address(text):
        raise ValueError("this is not a web address. Write it as https://host/path")
    if "@" in urlsplit(text).netloc:
        raise ValueError("a password does not belong in the site file. Take it out of the address")
    return text


def _matching(pattern: str, complaint: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII):
            raise ValueError(complaint)
        return text

    return AfterValidator(check)


Url: TypeAlias = Annotated[str, Field(max_length=2000), AfterValidator(_public_url)]
Variable: TypeAlias = Annotated[
    str,
    _matching(
        r"(?!whsec_|tk_)[A-Za-z_]\w{0,99}",
        "this is not the name of an environment variable. Put the secret in a variable, and give its name here",
    ),
]
Address: TypeAlias = Annotated[
    str, _matching(r"[\w.+'=-]{1,64}@[\w.-]{1,253}", "this is not an e-mail address. Write it as name@example.org")
]
NTFY_TOPIC: Final = r"[\w-]{1,64}"


def _label(url: str, detail: str = "") -> str:
    """Tells addresses apart without showing their paths, which may be private."""
    return f"{urlsplit(url).hostname}#{hashlib.sha256((url + detail).encode()).hexdigest()[:6]}"


class Receiver(Table):
    """The keys that every receiver of alerts has."""

    kind: ClassVar[str]
    min_severity: Severity = "warning"

    @property
    def label(self) -> str:
        raise NotImplementedError

    @property
    def name(self) -> str:
        """What the outbox, the API and the logs call it. It holds no secret."""
        return f"{self.kind}:{self.label}"

    def wants(self, severity: Severity) -> bool:
        return SEVERITIES.index(severity) >= SEVERITIES.index(self.min_severity)


class WebReceiver(Receiver):
    """A receiver at an HTTP address, which is written in the site file or read from the environment."""

    url: Url | None = None
    url_env: Variable | None = None

    @property
    def label(self) -> str:
        return self.url_env or _label(self.url or "")

    @model_validator(mode="after")
    def _has_one_address(self) -> Self:
        if (self.url is None) == (self.url_env is None):
            raise ValueError("it needs exactly one address. Give url, or url_env if the address is a secret")
        return self


class ChatReceiver(Receiver):
    """A chat service's webhook. Whoever knows its address can post, so that is read from the environment."""

    url_env: Variable

    @property
    def label(self) -> str:
        return self.url_env


class Webhook(WebReceiver):
    """A `[[webhooks]]` entry: an address that gets each alert as JSON, signed if there is a secret."""

    kind = "webhook"
    min_severity: Severity = "info"
    secret_env: Variable | None = None


class Slack(ChatReceiver):
    """A `[[slack]]` entry: an incoming webhook of a Slack channel."""

    kind = "slack"


class Teams(ChatReceiver):
    """A `[[teams]]` entry: a Workflows webhook of a Microsoft Teams channel."""

    kind = "teams"


class Ntfy(Receiver):
    """An `[[ntfy]]` entry: a server and a topic for push notifications."""

    kind = "ntfy"
    url: Url  # the server's root
    topic: (
        Annotated[str, _matching(NTFY_TOPIC, "ntfy refuses this topic. Use up to 64 of a-z, 0-9, - and _")] | None
    ) = None
    topic_env: Variable | None = None
    token_env: Variable | None = None

    @property
    def label(self) -> str:
        return _label(self.url, self.topic or self.topic_env or "")

    @model_validator(mode="after")
    def _has_one_topic(self) -> Self:
        if (self.topic is None) == (self.topic_env is None):
            raise ValueError("it needs exactly one topic. Give topic, or topic_env if the topic is a secret")
        return self


class Email(Receiver):
    """An `[[email]]` entry: an SMTP server, its login, and the addresses to write to."""

    kind = "email"
    host: Annotated[str, _matching(r"[\w.:-]{1,253}", "this is not a host name. Write it as smtp.example.org")]
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    security: Literal["starttls", "tls", "none"] = "starttls"
    sender: Address
    to: Annotated[tuple[Address, ...], Field(min_length=1, max_length=MAX_RECEIVERS)]
    user: str | None = None
    password_env: Variable | None = None

    @property
    def label(self) -> str:
        return ",".join(self.to)

    @model_validator(mode="after")
    def _login_is_whole_and_private(self) -> Self:
        if (self.user is None) != (self.password_env is None):
            raise ValueError("half of a login is given. Give both user and password_env, or neither")
        if self.user is not None and self.security == "none":
            raise ValueError('the password would travel unencrypted. Set security to "starttls" or "tls"')
        return self


class Alertmanager(WebReceiver):
    """An `[[alertmanager]]` entry: a Prometheus Alertmanager to post alerts to."""

    kind = "alertmanager"
    token_env: Variable | None = None


class Cap(WebReceiver):
    """A `[[cap]]` entry: an address for Common Alerting Protocol messages, with their sender and area."""

    kind = "cap"
    token_env: Variable | None = None
    sender: Annotated[
        str,
        _matching(r"[!-%'-+\--;=-~]{1,200}", "CAP allows no space, comma, < or & here. Write it as name@example.org"),
    ]
    latitude_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude_deg: Annotated[float, Field(ge=-180, le=180)] | None = None
    radius_m: Positive = 500

    @model_validator(mode="after")
    def _position_is_whole(self) -> Self:
        if (self.latitude_deg is None) != (self.longitude_deg is None):
            raise ValueError("half of a position is given. Give both latitude_deg and longitude_deg, or neither")
        return self


class HubLink(Receiver):
    """The `[hub]` table: the hub that gets this bridge's reports and heartbeat, and no alert."""

    kind = "hub"
    url: Url  # the hub's root
    secret_env: Variable
    heartbeat_every_s: Annotated[float, Field(ge=1, le=3600)] = HEARTBEAT_EVERY_S

    @property
    def label(self) -> str:
        """Not the address, so that what waits outlives a correction of that."""
        return "reports"

    def wants(self, severity: Severity) -> bool:
        return False

    @model_validator(mode="after")
    def _takes_every_report(self) -> Self:
        if "min_severity" in self.model_fields_set:
            raise ValueError("a hub needs every report. Remove min_severity")
        return self


class AlertSettings(Table):
    """The `[alerts]` table: the thresholds and delays of alarms, the dashboard's address and the heartbeat."""

    dashboard_url: Url | None = None  # as the people who are alerted reach it
    strong_pga_m_s2: Positive = 0.5  # from here on an event is a warning, whatever its verdict
    raise_after_s: Annotated[float, Field(ge=0)] = 10
    clear_after_s: Annotated[float, Field(ge=0)] = 10
    low_battery_percent: Annotated[float, Field(ge=0, le=80)] = 20
    heartbeat_url_env: Variable | None = None
    heartbeat_every_s: Annotated[float, Field(ge=1)] = HEARTBEAT_EVERY_S


class Alerting(Table):
    """The top-level keys of a site file that are about alerts."""

    alerts: AlertSettings = AlertSettings()
    webhooks: tuple[Webhook, ...] = ()
    slack: tuple[Slack, ...] = ()
    teams: tuple[Teams, ...] = ()
    ntfy: tuple[Ntfy, ...] = ()
    email: tuple[Email, ...] = ()
    alertmanager: tuple[Alertmanager, ...] = ()
    cap: tuple[Cap, ...] = ()
    hub: HubLink | None = None

    @property
    def receivers(self) -> tuple[Receiver, ...]:
        """Each e-mail address is a receiver of its own, so that one bad address shows and holds up no other."""
        mailboxes = [email.model_copy(update={"to": (address,)}) for email in self.email for address in email.to]
        people = (*self.webhooks, *self.slack, *self.teams, *self.ntfy, *mailboxes, *self.alertmanager, *self.cap)
        return (*people, self.hub) if self.hub else people

    @model_validator(mode="after")
    def _receivers_are_distinct(self) -> Self:
        names = Counter(receiver.name for receiver in self.receivers)
        if names.total() > MAX_RECEIVERS:
            raise ValueError(f"it has {names.total()} receivers of alerts. Keep to {MAX_RECEIVERS}")
        for name, count in names.items():
            if count > 1:
                raise ValueError(f"the receiver {name} is given {count} times. Keep one")
        return self


class AlertSource(Protocol):
    """What alerts are about and sent for: a site, or a hub's network."""

    @property
    def id(self) -> str: ...

    @property
    def title(self) -> str: ...

    @property
    def alerts(self) -> AlertSettings: ...

    @property
    def receivers(self) -> tuple[Receiver, ...]: ...
