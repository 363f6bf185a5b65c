"""Where a bridge with sensors stands in the list, and why. docs/running/network.md gives the rule in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum

from spanwatch.network.hazus import EXTENSIVE, MODERATE, SLIGHT
from spanwatch.network.reports import CALLS, BridgeStanding, EventReport

_SOFTENED = ("softer", "recovered")


class Group(IntEnum):
    """The three parts of the list, in order."""

    LOSS = 0
    UNJUDGED = 1
    BY_CHANCE = 2


@dataclass(frozen=True, slots=True, kw_only=True)
class MonitoredBridge:
    """A bridge with a gateway: what that last reported, and whether it is still heard."""

    site_id: str
    standing: BridgeStanding | None = None  # None until its first report
    link: str | None = None
    is_silent: bool = False
    last_heard: datetime | None = None  # given only while it is silent
    heartbeat_every_s: float = 0  # likewise. It may have lived for so long after it was last heard
    forgotten_call: EventReport | None = None  # which its gateway once reported, and no longer holds


@dataclass(frozen=True, slots=True, kw_only=True)
class Exposure:
    """What the listed earthquakes did at one monitored bridge."""

    strong: Sequence[Sequence[EventReport]] = ()  # its events in each earthquake that shook it strongly
    strongest: Sequence[EventReport] = ()  # and in the one that shook it most
    fell_silent: bool = False  # at the time of an earthquake whose shaking there is not well known


@dataclass(frozen=True, slots=True, kw_only=True)
class ListPlace:
    """A monitored bridge's group, its place ahead of the chances within it, and the words for that."""

    group: Group = Group.BY_CHANCE
    lead: float = 0  # lower is sooner
    damage_state: int = MODERATE  # whose chance orders it
    why: str | None = None
    is_measured: bool = False  # its place rests on what its sensors found of the structure
    is_awaited: bool = False  # its gateway should soon say more


def place(bridge: MonitoredBridge, exposure: Exposure) -> ListPlace:
    standing = bridge.standing
    if standing and standing.status in CALLS:
        return _called_for(bridge, standing, exposure)
    if call := bridge.forgotten_call:
        why = f"Its gateway called for an inspection on {call.start:%Y-%m-%d}, and has since lost that record."
        return ListPlace(group=Group.UNJUDGED, why=why)
    if exposure.strong and (doubt := _doubt(bridge, exposure)):
        is_awaited = not bridge.is_silent and any(map(_is_unfinished, exposure.strong))
        return ListPlace(group=Group.UNJUDGED, why=f"Strongly shaken, and {doubt}.", is_awaited=is_awaited)
    if exposure.fell_silent:
        return ListPlace(group=Group.UNJUDGED, why="Its gateway fell silent at the time of the earthquake.")
    return _by_chance(bridge, exposure.strongest)


def _called_for(bridge: MonitoredBridge, standing: BridgeStanding, exposure: Exposure) -> ListPlace:
    """A call to inspect stands, whichever earthquake it came from."""
    group = Group.UNJUDGED if standing.status == "suspect" else Group.LOSS
    # A loss is a share below 1, and a movement past its limit one above: losses first, each kind the largest first.
    lead = {"loss": -2 - standing.size, "overstrained": -standing.size / (1 + standing.size)}.get(standing.status, 0)
    outage = _outage(bridge)
    return ListPlace(
        group=group,
        lead=lead,
        why=f"{standing.headline}. {standing.advice}" + (f" Now {outage}." if outage else ""),
        is_measured=True,
        is_awaited=not bridge.is_silent and any(map(_is_unfinished, exposure.strong)),
    )


def _is_unfinished(events: Sequence[EventReport]) -> bool:
    return not events or any(event.stage == "open" for event in events)


def _outage(bridge: MonitoredBridge) -> str | None:
    if bridge.is_silent and bridge.last_heard:
        return f"its gateway has been silent since {bridge.last_heard:%Y-%m-%d %H:%M} UTC"
    if bridge.standing is None:
        return "its gateway has never reported"
    if bridge.is_silent:
        return "its gateway is silent"
    return bridge.standing.blindness and f"its gateway is blind ({bridge.standing.blindness})"


def _doubt(bridge: MonitoredBridge, exposure: Exposure) -> str | None:
    """Why the sensors cannot vouch for a bridge that was strongly shaken."""
    if (outage := _outage(bridge)) or bridge.standing is None:
        return outage
    records = [event for events in exposure.strong for event in events]
    stages = {event.stage for event in records}
    if not all(exposure.strong):
        return "its gateway has reported no record of it"
    if "open" in stages:
        return "its verdict is still to come"
    if "truncated" in stages:
        return "its record broke off before the shaking ended"
    # Any tremor that is too weak to measure leaves the standing `unknown`, and undoes no verdict on strong shaking.
    has_no_verdict = bridge.standing.status in ("unknown", "none") and not bridge.standing.is_accepted
    if has_no_verdict and any(event.status == "unknown" for event in records):
        return f"its sensors give no verdict. {bridge.standing.headline}"
    return None


def _by_chance(bridge: MonitoredBridge, events: Sequence[EventReport]) -> ListPlace:
    standing, outage = bridge.standing, _outage(bridge)
    note = f"{outage[0].upper()}{outage[1:]}." if outage else None
    if standing is None or not events:
        return ListPlace(why=note)
    found = max(events, key=lambda event: event.pga_g or 0).status
    is_whole = all(event.stage == "final" for event in events)

    def words(sentence: str) -> str:
        return f"{sentence}. {note}" if note else f"{sentence}."

    if standing.status in _SOFTENED or any(part.status in _SOFTENED for part in standing.parts):
        return ListPlace(damage_state=SLIGHT, why=words(standing.headline), is_measured=True)
    if found in _SOFTENED and standing.status in ("unknown", "shaking"):
        return ListPlace(damage_state=SLIGHT, why=words("It softened in this shaking"), is_measured=True)
    if found == "unchanged" and is_whole:
        why = standing.headline if standing.status == found else "No loss of stiffness was measured in this shaking"
        return ListPlace(damage_state=EXTENSIVE, why=words(why), is_measured=True)
    # An `unchanged` may be from another day, and say nothing of this earthquake.
    is_stale = standing.status == "unchanged" and (found == "unknown" or not is_whole)
    why = "Its sensors gave no verdict on this shaking" if is_stale else standing.headline
    return ListPlace(why=words(why), is_awaited=not bridge.is_silent and _is_unfinished(events))
