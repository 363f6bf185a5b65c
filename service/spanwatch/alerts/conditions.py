"""The faults that last for a while, each with the words for its alarm and for its all-clear."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from spanwatch.alerts.alert import CONDITION_SUBJECT
from spanwatch.site import Site
from spanwatch.site.alerting import Severity
from spanwatch.times import to_datetime, to_iso

_BATTERY_MARGIN_PERCENT = 10  # a battery reads higher when warm or at rest, so it must rise this much to count
_RECEIVER_PATIENCE_S = 300
_MAX_NAMES = 8


@dataclass(frozen=True, slots=True, kw_only=True)
class NodeReport:
    """What the gateway tells the alerts of one node: its state, its battery and when it was last heard."""

    id: str
    state: Literal["online", "offline", "faulty"]
    reason: str | None = None  # why it is not online, as in "repeats one value"
    battery_percent: float | None = None
    last_seen_s: float | None = None
    is_proven: bool = True  # its samples are seen to reach the detector
    is_vetted: bool = True  # the checks have had time, since the start, to find an old fault again
    is_about_packets: bool = False  # its fault lies in how it sends, and not in what it measures
    is_to_blame: bool = True  # for being faulty; otherwise the gateway is


@dataclass(frozen=True, slots=True, kw_only=True)
class Notice:
    """The wording and severity of the alert for a fault that has begun or ended."""

    type: str
    headline: str
    severity: Severity = "info"
    details: tuple[str, ...] = ()
    page: str = "/alerts"
    node_id: str | None = None
    data: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Finding:
    """One check of whether a lasting fault is present.

    With `holds` None it cannot be told, and the last word stands.
    """

    name: str
    holds: bool | None
    raise_after_s: float | None = None  # in place of the site's, and of the wait for nodes at start-up
    replaces_info: bool = False  # it is raised anew if all that stands of it is an alert that reached no one

    @property
    def subject(self) -> str:
        return CONDITION_SUBJECT + self.name


def node_findings(node: NodeReport, low_battery_percent: float, *, are_all_offline: bool) -> Iterator[Finding]:
    yield Finding(f"offline/{node.id}", node.state == "offline", replaces_info=not are_all_offline)
    is_faulty = node.state == "faulty" and node.is_to_blame
    is_well = node.state == "online" and node.is_proven and node.is_vetted
    yield Finding(f"faulty/{node.id}", is_faulty if is_faulty or is_well else None)
    charge = node.battery_percent
    is_clear_cut = charge is not None and not 0 <= charge - low_battery_percent < _BATTERY_MARGIN_PERCENT
    yield Finding(f"battery/{node.id}", charge < low_battery_percent if charge is not None and is_clear_cut else None)


def blind_finding(site: Site, nodes: Sequence[NodeReport], standing: Collection[str]) -> Finding:
    """Packets alone are no all-clear: they must reach the detector, from a node that no old fault hangs over."""
    ground_ids = {node.id for node in site.ground_nodes}
    online = [node for node in nodes if node.state == "online" and node.id in ground_ids]
    is_watching = any(
        node.is_proven and (node.is_vetted or f"{CONDITION_SUBJECT}faulty/{node.id}" not in standing) for node in online
    )
    is_blind_alarm_open = f"{CONDITION_SUBJECT}blind" in standing
    return Finding("blind", None if online and is_blind_alarm_open and not is_watching else not online)


def receiver_finding(name: str, is_failing: bool | None) -> Finding:
    return Finding(f"receiver/{name}", is_failing, _RECEIVER_PATIENCE_S)


def is_still_watched(site: Site, subject: str) -> bool:
    _, _, name = subject.removeprefix(CONDITION_SUBJECT).partition("/")
    return not name or name in site.node_ids or any(name == receiver.name for receiver in site.receivers)


def _names(names: Sequence[str]) -> str:
    more = len(names) - _MAX_NAMES
    return ", ".join(names[:_MAX_NAMES]) + (f" and {more} more" if more > 0 else "")


def notice_about_nodes(site: Site, nodes: Sequence[NodeReport], finding: Finding) -> Notice:
    kind, _, node_id = finding.name.partition("/")
    if kind == "blind":
        return _blind_notice(site, nodes, bool(finding.holds))
    node = next(node for node in nodes if node.id == node_id)
    alarm, all_clear = _node_words(kind, node)
    alert_type, headline = alarm if finding.holds else all_clear
    # When the whole bridge falls silent, people get one message about that and not one for every node.
    is_one_of_all = kind == "offline" and all(other.state == "offline" for other in nodes)
    details = []
    if finding.holds and kind == "offline":
        details += [f"It {node.reason}."] if node.reason else []
        if node.last_seen_s:
            details.append(f"Its last data came at {site.clock_time(to_datetime(node.last_seen_s))}.")
    parts = [part.id for component in site.components if node.id in component.node_ids for part in component.parts]
    if finding.holds and parts:
        details.append(f"The verdicts on {_names(parts)} depend on it.")
    return Notice(
        type=f"node.{alert_type}",
        headline=f"node {node.id} {headline}",
        severity="warning" if finding.holds and not is_one_of_all else "info",
        details=tuple(details),
        page=f"/sites/{site.id}/nodes",
        node_id=node.id,
        data={
            "id": node.id,
            "site": site.id,
            "role": site.node(node.id).role,
            "state": node.state,
            "reason": node.reason,
            "battery_percent": node.battery_percent,
            "last_seen": node.last_seen_s and to_iso(node.last_seen_s),
        },
    )


def _node_words(kind: str, node: NodeReport) -> tuple[tuple[str, str], tuple[str, str]]:
    if kind == "offline":
        return ("offline", "is offline. Check its power and its radio link."), ("online", "is sending again.")
    if kind == "faulty":
        fault = node.reason or "gives readings that cannot be trusted"
        suspects = "its settings, its clock and its link" if node.is_about_packets else "the sensor and its mounting"
        return ("faulty", f"{fault}. Check {suspects}."), ("healthy", "gives plausible readings again.")
    charge = f"has {node.battery_percent:.0f}% of its battery"
    return ("battery_low", f"{charge} left. Charge or replace it."), ("battery_ok", f"{charge} again.")


def _blind_notice(site: Site, nodes: Sequence[NodeReport], is_blind: bool) -> Notice:
    out = [node.id for node in nodes if node.state != "online"]
    page, data = f"/sites/{site.id}/nodes", {"site": site.id, "nodes_out": out}
    if not is_blind:
        rest = f" Check {_names(out)}: still offline or faulty." if out else ""
        return Notice(type="site.watching", headline=f"earthquakes can be detected again.{rest}", page=page, data=data)
    if all(node.state == "offline" for node in nodes):
        headline = (
            "no node is sending, so earthquakes go undetected. Check the power, the radio network and the broker."
        )
    elif not all(node.is_to_blame for node in nodes):
        headline = "samples come but are not examined, so earthquakes go undetected. Check the gateway and its log."
    else:
        ground = _names([node.id for node in site.ground_nodes])
        headline = f"no ground node is in working order, so earthquakes may go undetected. Check {ground}."
    causes = [f"Node {node.id} {node.reason}." for node in nodes if node.state == "faulty" and node.reason]
    details = (f"Offline or faulty: {_names(out)}.", *causes[:_MAX_NAMES])
    return Notice(type="site.blind", headline=headline, severity="critical", details=details, page=page, data=data)


def disk_notice(site: Site, finding: Finding) -> Notice:
    data = {"site": site.id}
    if not finding.holds:
        return Notice(type="disk.ok", headline="the gateway's disk has room again, and samples are stored.", data=data)
    return Notice(
        type="disk.full",
        headline="the gateway's disk is full, and samples are not being stored. Free some space.",
        severity="warning",
        details=("Detection and alerts go on.",),
        data=data,
    )


def clock_notice(site: Site, complaint: str | None) -> Notice:
    data = {"site": site.id, "error": complaint}
    if complaint is None:
        return Notice(type="clock.ok", headline="the gateway's clock agrees with the nodes' time.", data=data)
    return Notice(
        type="clock.wrong",
        headline=f"{complaint}. Check the time service of the gateway and its nodes.",
        severity="warning",
        details=("Detection goes on, but events and alerts may carry wrong dates.",),
        data=data,
    )


def receiver_notice(site: Site, name: str, problem: str | None) -> Notice:
    data = {"site": site.id, "receiver": name, "error": problem}
    if problem is None:
        return Notice(type="receiver.ok", headline=f"alerts reach {name} again.", data=data)
    return Notice(
        type="receiver.failing",
        headline=f"alerts do not reach {name}. Repair it, and try it with spanwatch alert-test.",
        severity="warning",
        details=(f"The last attempt: {problem}.",),
        data=data,
    )
