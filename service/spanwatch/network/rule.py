"""Where a bridge with sensors stands in the list, and why. docs/running/network.md gives the rule in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum

from spanwatch.network.hazus import EXTENSIVE, MODERATE, SLIGHT
from spanwatch.network.reports import BridgeStanding, EventReport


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
    if standing and standing.status in ("loss", "overstrained", "suspect"):
        return _called_for(bridge, standing, exposure)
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
    stages = {event.stage for events in exposure.strong for event in events}
    if not all(exposure.strong):
        return "its gateway has reported no record of it"
    if "open" in stages:
        return "its verdict is still to come"
    if "truncated" in stages:
        return "its record broke off before the shaking ended"
    if bridge.standing.status in ("unknown", "none") and not bridge.standing.is_accepted:
        return f"its sensors give no verdict. {bridge.standing.headline}"
    return None


def _by_chance(bridge: MonitoredBridge, events: Sequence[EventReport]) -> ListPlace:
    standing, outage = bridge.standing, _outage(bridge)
    note = f"{outage[0].upper()}{outage[1:]}." if outage else None
    if standing is None or not events:
        return ListPlace(why=note)
    why = " ".join(filter(None, [f"{standing.headline}.", note]))
    if standing.status in ("softer", "recovered"):
        return ListPlace(damage_state=SLIGHT, why=why, is_measured=True)
    strongest = max(events, key=lambda event: event.pga_g or 0)
    if standing.status == strongest.status == "unchanged" and all(event.stage == "final" for event in events):
        return ListPlace(damage_state=EXTENSIVE, why=why, is_measured=True)
    if standing.status == "unchanged":  # from another day, which says nothing of this earthquake
        why = " ".join(filter(None, ["Its sensors gave no verdict on this shaking.", note]))
    return ListPlace(why=why, is_awaited=not bridge.is_silent and _is_unfinished(events))
