"""What passes between the gateway and its estimator. Every `Work` is answered by one `Report`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from spanwatch.gateway.settings import Settings
from spanwatch.gateway.views import NodeView
from spanwatch.pipeline.frames import Frames
from spanwatch.pipeline.status import PipelineStatus
from spanwatch.results.event import Event
from spanwatch.site import Site

if TYPE_CHECKING:
    from spanwatch.storage.influx import InfluxStatus


@dataclass(frozen=True, slots=True)
class Setup:
    """The first message to a new estimator: its sites and settings."""

    sites: tuple[Site, ...]
    settings: Settings


@dataclass(frozen=True, slots=True, kw_only=True)
class Work:
    """A batch of packets for the estimator, with what the gateway wants to know."""

    groups: list[bytes]
    listened_s: float  # a clock that runs only while silence from the nodes means something
    watched: frozenset[str]  # the sites whose recent frames are wanted
    node_health: dict[str, list[NodeView]]  # by site, for InfluxDB
    temperatures_c: dict[str, dict[str, float]]  # by site and node, as last reported
    is_last: bool


@dataclass(frozen=True, slots=True)
class StillWorking:
    """The estimator's sign of life while its answer is held up by work that is making progress."""


@dataclass(frozen=True, slots=True, kw_only=True)
class SiteReport:
    """One site's news since the last report."""

    status: PipelineStatus | None  # None: as in the last report
    event: Event | None
    frames: Frames | None  # of a watched site, to be spliced onto those of the last report
    failures: int
    failed_s: float | None
    late_spans: int
    windows: int  # stored since the estimator started
    window_failures: int
    is_tracking_paused: bool
    consumed_s: dict[str, float]  # since the estimator started; see ConsumptionMeter
    set_backs: int  # how often the site's time has gone back since then


@dataclass(frozen=True, slots=True, kw_only=True)
class Report:
    """The estimator's answer to one batch of work."""

    sites: dict[str, SiteReport] = field(default_factory=dict)  # only those that have news
    changes: int = 0  # events stored and alerts raised since the last report
    owed_since_s: float | None = None  # when the longest wait for a verdict began
    archive_bytes: int = 0
    journal_segments: int = 0
    storage_error: str | None = None
    influx: InfluxStatus | None = None
    history_warnings: tuple[str, ...] = ()
