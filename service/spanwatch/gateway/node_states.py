"""Whether a node is online, offline or faulty, from its packets, its own word and the pipeline's checks."""

from typing import Final

from spanwatch.gateway.intake import NodeTraffic
from spanwatch.gateway.views import NodeState, NodeView
from spanwatch.pipeline.status import NodeCondition
from spanwatch.site.nodes import Node
from spanwatch.times import to_datetime
from spanwatch.wire.status import NodeStatus

SILENT_AFTER_S: Final = 10
_SILENT_AFTER_PACKETS = 3
_NO_STATUS = NodeStatus(online=True)


def view_node(
    node: Node,
    traffic: NodeTraffic,
    condition: NodeCondition | None,
    fault: str | None,
    missing_packets: int,
    steady_s: float,
    deaf_since_s: float | None = None,
) -> NodeView:
    """While the gateway reads no packets, a node's silence says nothing about the node."""
    latest, status = traffic.latest, traffic.status or _NO_STATUS
    state, reason = judge_node(traffic, fault, deaf_since_s or steady_s)
    return NodeView(
        id=node.id,
        role=node.role,
        state=state,
        reason=reason,
        last_seen=to_datetime(latest.arrival_s) if latest else None,
        age_s=round(steady_s - traffic.latest_s, 3) if latest else None,
        last_sample=to_datetime(latest.start_s + latest.duration_s) if latest else None,
        clock_offset_s=condition.clock_offset_s if condition and latest else None,
        rate_hz=condition.rate_hz if condition else None,
        packets=traffic.packets,
        repeated_packets=traffic.repeated,
        dropped_packets=traffic.dropped,
        late_packets=condition.counts.late if condition else 0,
        missing_packets=missing_packets,
        battery_percent=status.battery_percent,
        signal_dbm=status.signal_dbm,
        hops=status.hops,
        parent=status.parent,
        temperature_c=status.temperature_c,
    )


def judge_node(traffic: NodeTraffic, fault: str | None, steady_s: float) -> tuple[NodeState, str | None]:
    latest, status = traffic.latest, traffic.status or _NO_STATUS
    if not status.online and (latest is None or traffic.status_s > traffic.latest_s):
        return "offline", "has left the broker"
    if latest and steady_s - traffic.latest_s < max(SILENT_AFTER_S, _SILENT_AFTER_PACKETS * latest.duration_s):
        if fault:
            return "faulty", fault
        return "online", status.problem and f"reports a problem: {status.problem}"
    if traffic.refusal and steady_s - traffic.refusal[0] < SILENT_AFTER_S:
        return "faulty", f"sends only packets that are refused ({traffic.refusal[1]})"
    if status.problem:
        return "offline", f"sends no samples: {status.problem}"
    return "offline", "has stopped sending" if latest else "has sent nothing since the gateway started"
