"""What a gateway tells a hub of one bridge, and the state that follows from it.

Each report has a version, and for the bridge's standing and for each event the highest version wins. So repeats,
revisions and any order of arrival end in the same state.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Final, Literal, Self, TypeAlias, get_args

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field

from spanwatch.results.event import Result, Time
from spanwatch.site.alerting import is_web_address
from spanwatch.site.base import Id
from spanwatch.site.bridge import BridgeSettings
from spanwatch.text import printable
from spanwatch.triage.statements import Status

MAX_PARTS: Final = 12  # in a report, from the first to inspect
MAX_VERSIONS: Final = 20  # of events, in a heartbeat
RECENT_DAYS: Final = 30
REPORTED_FOR_S: Final = (RECENT_DAYS + 5) * 86400  # from an event's start
CALLS: Final = ("loss", "overstrained", "suspect")  # the statuses that call for an inspection

_Words: TypeAlias = Annotated[str, AfterValidator(lambda text: printable(text)[:600])]
_Link: TypeAlias = Annotated[str, AfterValidator(lambda url: url if is_web_address(url) and len(url) < 2200 else "")]
_Size: TypeAlias = Annotated[float, Field(ge=0, le=1e12)]
_Version: TypeAlias = Annotated[int, Field(ge=0, lt=2**62)]
_Time: TypeAlias = Annotated[Time, AfterValidator(lambda moment: _within_calendar(moment))]
# A later release's word must not be taken for good news.
_Status: TypeAlias = Annotated[Status, BeforeValidator(lambda word: word if word in get_args(Status) else "suspect")]


def _within_calendar(moment: Time) -> Time:
    if moment.tzinfo is None or not 1900 <= moment.year < 9000:
        raise ValueError("a time needs its zone, and a year from 1900")
    return moment


@dataclass(frozen=True, slots=True, kw_only=True)
class PartReport:
    """One part's present condition. A hub holds very many, and a dataclass takes a fraction of a model's memory."""

    name: _Words
    status: _Status
    reason: _Words | None = None


class BridgeStanding(Result):
    """A monitored bridge as its gateway sees it now."""

    model_config = ConfigDict(revalidate_instances="always")  # so that its parts' words are cut to length too

    name: _Words
    bridge: BridgeSettings = BridgeSettings()
    link: _Link = ""
    strong_pga_g: _Size
    status: _Status
    headline: _Words
    advice: _Words
    size: _Size = 0  # the share of stiffness lost, or a movement over its limit
    event_id: _Words | None = None  # that the status rests on
    last_call: _Time | None = None  # the start of the latest event that it holds whose status is one of CALLS
    is_accepted: bool = False  # it has no verdict because an engineer has accepted a new baseline
    blindness: _Words | None = None  # why it could miss an earthquake now
    parts: Annotated[tuple[PartReport, ...], Field(max_length=MAX_PARTS)] = ()


class EventReport(Result):
    """One earthquake at one bridge, in brief."""

    id: Annotated[str, Field(pattern=r"^[\w.-]{1,128}$")]
    start: _Time
    end: _Time | None = None
    stage: Literal["open", "final", "truncated"]
    status: _Status
    pga_g: _Size | None = None
    sa_1s_g: _Size | None = None
    displacement_share: _Size | None = None  # the largest of its parts' peak displacements, over their limits


class BridgeReport(Result):
    """The message `bridge.report`: a bridge's standing, with one event if that is new or has changed."""

    site: Id
    version: _Version
    standing: BridgeStanding
    event: EventReport | None = None


class BridgeHeartbeat(Result):
    """The message `bridge.heartbeat`: a sign of life, with the versions that the hub should hold."""

    site: Id
    sent: _Time
    every_s: Annotated[float, Field(ge=1, le=3600)]
    version: _Version
    event_versions: Annotated[tuple[_Version, ...], Field(max_length=MAX_VERSIONS)] = ()


class HeldVersion(Result):
    """A hub's answer to a heartbeat that names reports which it lacks: the highest version that it holds."""

    version: _Version


@dataclass(frozen=True, slots=True)
class ReportedState:
    """All that has been reported of one bridge."""

    version: int = 0
    standing: BridgeStanding | None = None
    events: Mapping[str, tuple[int, EventReport]] = field(default_factory=dict)  # by id, each with its version

    def after(self, report: BridgeReport) -> Self:
        events = self.events
        if report.event and report.version > events.get(report.event.id, (0,))[0]:
            events = {**events, report.event.id: (report.version, report.event)}
        if report.version > self.version:
            return type(self)(report.version, report.standing, events)
        return self if events is self.events else type(self)(self.version, self.standing, events)

    def recent_events(self, now_s: float) -> list[tuple[int, EventReport]]:
        return [entry for entry in self.events.values() if entry[1].start.timestamp() > now_s - REPORTED_FOR_S]

    def forgotten_call(self, now_s: float) -> EventReport | None:
        """A recent event that called for an inspection, and that a restored or replaced data folder lacks."""
        if not self.events or self.standing is None:
            return None
        last_call = self.standing.last_call
        since_s = max(now_s - RECENT_DAYS * 86400, last_call.timestamp() if last_call else 0)
        calls = [one for _, one in self.events.values() if one.status in CALLS and one.start.timestamp() > since_s]
        return max(calls, key=lambda event: (event.start, event.id), default=None)

    def has_all_of(self, heartbeat: BridgeHeartbeat) -> bool:
        held = {version for version, _ in self.events.values()}
        return heartbeat.version == self.version and held.issuperset(heartbeat.event_versions)

    def news(
        self, site_id: str, standing: BridgeStanding, events: Collection[EventReport], now_s: float
    ) -> Iterator[BridgeReport]:
        """The reports that would bring it up to date.

        Versions follow the clock, so they go on rising when a data folder is replaced, and never fall with it.
        """
        version = max(self.version, round(now_s * 1000))
        changed = [event for event in events if self.events.get(event.id, (0, None))[1] != event]
        if not changed and standing != self.standing:
            yield BridgeReport(site=site_id, version=version + 1, standing=standing)
        for step, event in enumerate(changed, start=1):
            yield BridgeReport(site=site_id, version=version + step, standing=standing, event=event)
