"""The present state of a gateway, as its API shows it."""

from typing import Literal, TypeAlias

from pydantic import Field

from spanwatch.results.event import Event, Result, Time

NodeState: TypeAlias = Literal["online", "offline", "faulty"]


class NodeView(Result):
    """One node's present state, radio link, packet counts and clock."""

    id: str
    role: str
    state: NodeState
    reason: str | None = None  # what is wrong with it, as in "is tilted by 20 degrees"; an online node can have one
    last_seen: Time | None = None  # when its latest samples arrived
    age_s: float | None = None  # since then
    last_sample: Time | None = None  # by the node's own clock
    clock_offset_s: float | None = None
    rate_hz: float | None = None  # the true one
    packets: int = 0  # this and the next three count from the gateway's start
    repeated_packets: int = 0
    dropped_packets: int = 0  # malformed, or beyond the node's rate limit
    late_packets: int = 0
    missing_packets: int = 0  # holes in the numbering of its latest boot
    battery_percent: float | None = None  # these are what the node last said on its status topic
    signal_dbm: float | None = None
    hops: int | None = None
    parent: str | None = None
    temperature_c: float | None = None


class LiveView(Result):
    """One site's present trigger level, and its open event if there is one."""

    time: Time | None = None  # of the latest aligned sample
    trigger_level_m_s: float | None = None
    trigger_threshold_m_s: float
    event: Event | None = None  # the open one, with its running estimates
    changes: int = 0  # rises whenever an event is stored or an alert is raised


class Health(Result):
    """Whether the gateway is working, with its problems, warnings and backlogs."""

    ok: bool
    problems: tuple[str, ...] = ()  # why the gateway itself is not working
    warnings: tuple[str, ...] = ()  # what needs attention while detection goes on
    silent_nodes: tuple[str, ...] = ()  # "<site>/<node>"
    lag_s: float = 0  # how long the oldest packet that is not yet estimated has waited
    verdict_wait_s: float = 0  # how long an event that has ended has waited for its verdict
    queued_packets: int = 0
    dropped_packets: dict[str, int] = Field(default_factory=dict)  # by cause
    unstored_packets: int = 0  # processed, but not written for want of disk
    pending_alerts: int = 0
    influx_pending_points: int | None = None
    disk_free_bytes: int | None = None
