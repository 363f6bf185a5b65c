"""The gateway's figures for Prometheus. They are read when asked for, so counting costs the intake nothing."""

import time
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from spanwatch.gateway.health import GatewayParts, find_problems
from spanwatch.gateway.views import NodeState, NodeView
from spanwatch.wire.limits import Cause

_OUTCOMES = ("stored", "unstored", "repeated", "status")
_CAUSES = (*get_args(Cause), "unknown_node", "rate_limit")
_Figures = float | Mapping[Any, float | None]  # by the value of a label, or by a tuple of several


def render_metrics(vitals: GatewayParts, nodes: Mapping[str, list[NodeView]]) -> bytes:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    families = [*_intake(vitals), *_estimation(vitals), *_storage(vitals), *_outputs(vitals), *_nodes(nodes)]
    registry.register(_Ready(families))
    return generate_latest(registry)


class _Ready(Collector):
    def __init__(self, families: list[Metric]) -> None:
        self._families = families

    def collect(self) -> list[Metric]:
        return self._families


def _metric(name: str, meaning: str, figures: _Figures, *labels: str) -> Metric:
    """A counter if its name ends in `_total`, and else a gauge."""
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    family = kind(f"spanwatch_{name}", meaning, labels=labels)
    for key, value in figures.items() if isinstance(figures, Mapping) else [((), figures)]:
        if value is not None:
            family.add_metric([key] if isinstance(key, str) else key, value)
    return family


def _intake(vitals: GatewayParts) -> Iterator[Metric]:
    listener, intake = vitals.listener, vitals.intake
    yield _metric("healthy", "1 while /healthz answers 200.", not any(find_problems(vitals)))
    yield _metric("broker_connected", "1 while subscribed.", listener.error is None)
    yield _metric("broker_connections_total", "Connections made to the broker.", listener.connections)
    taken = {outcome: intake.counts[outcome] for outcome in _OUTCOMES}
    yield _metric("messages_total", "Messages that were not dropped.", taken, "outcome")
    yield _metric("dropped_total", "Messages dropped.", {cause: intake.drops[cause] for cause in _CAUSES}, "cause")
    queues = {"intake": listener.waiting, "estimator": vitals.estimator.queued_packets}
    yield _metric("queued_packets", "Packets that wait.", queues, "queue")


def _estimation(vitals: GatewayParts) -> Iterator[Metric]:
    estimator, sites = vitals.estimator, vitals.estimator.report.sites
    yield _metric("lag_seconds", "The wait of the oldest packet that is not yet estimated.", estimator.lag_s)
    worst_s = max(list(estimator.delays_s), default=0)
    yield _metric("recent_lag_max_seconds", "The longest from arrival to estimate in the last minutes.", worst_s)
    yield _metric(
        "verdict_wait_seconds", "The longest wait of an ended event for its verdict.", estimator.verdict_wait_s
    )
    yield _metric("estimator_restarts_total", "Times that the estimator died or hung.", estimator.restarts)
    failures = {site_id: site.failures for site_id, site in sites.items()}
    yield _metric("pipeline_failures_total", "Times that a site's pipeline was rebuilt.", failures, "site")
    is_open = {site_id: site.event is not None for site_id, site in sites.items()}
    yield _metric("event_open", "1 during an earthquake.", is_open, "site")
    spans = {site_id: site.late_spans for site_id, site in sites.items()}
    yield _metric("late_spans", "Time windows of late samples still to be estimated again.", spans, "site")
    windows = {site_id: site.windows for site_id, site in sites.items()}
    yield _metric("windows_total", "Windows of ambient vibration that were stored.", windows, "site")
    lost = {site_id: site.window_failures for site_id, site in sites.items()}
    yield _metric("window_failures_total", "Times that measuring or storing a window failed.", lost, "site")
    levels = {site_id: status.trigger_level_m_s for site_id, status in estimator.statuses.items()}
    yield _metric("trigger_level_meters_per_second", "Arias intensity within the trigger's window.", levels, "site")


def _storage(vitals: GatewayParts) -> Iterator[Metric]:
    report = vitals.estimator.report
    yield _metric("disk_full", "1 while samples are not being stored.", vitals.is_disk_full)
    yield _metric("disk_free_bytes", "Free space on the data folder's disk.", vitals.disk.free_bytes)
    yield _metric("archive_bytes", "The size of the archive at the last sweep.", report.archive_bytes)
    yield _metric("journal_segments", "Files in the journal.", report.journal_segments)


def _outputs(vitals: GatewayParts) -> Iterator[Metric]:
    alerts = vitals.alerts.health()
    undelivered = {"pending": alerts.pending, "failed": alerts.failed}
    yield _metric("deliveries", "Alerts that a receiver has not taken.", undelivered, "state")
    yield _metric("oldest_delivery_seconds", "The age of the oldest pending one.", alerts.oldest_pending_s or 0)
    if influx := vitals.estimator.report.influx:
        points = {"accepted": influx.accepted, "stored": influx.stored, "dropped": influx.dropped}
        yield _metric("influx_points_total", "Points for InfluxDB.", points, "outcome")
        yield _metric("influx_pending_points", "Points that InfluxDB has yet to take.", influx.pending)
        yield _metric("influx_spool_bytes", "Their size on disk.", influx.spool_bytes)


def _nodes(nodes: Mapping[str, list[NodeView]]) -> Iterator[Metric]:
    views = {(site_id, node.id): node for site_id, own in nodes.items() for node in own}
    states = {(*key, state): node.state == state for key, node in views.items() for state in get_args(NodeState)}
    yield _metric("node_state", "1 for the state that a node is in.", states, "site", "node", "state")
    now_s = time.time()
    ages_s = {key: now_s - node.last_sample.timestamp() for key, node in views.items() if node.last_sample}
    yield _metric("node_sample_age_seconds", "The age of a node's last sample, by its clock.", ages_s, "site", "node")
    for name, field, meaning in (
        ("node_silence_seconds", "age_s", "The time since a node's last samples arrived."),
        ("node_packets_total", "packets", "New packets from a node."),
        ("node_dropped_total", "dropped_packets", "Messages of a node that were dropped."),
        ("node_missing_packets", "missing_packets", "Packets of a node's latest boot that never came."),
        ("node_battery_percent", "battery_percent", "As the node last reported it."),
    ):
        yield _metric(name, meaning, {key: getattr(node, field) for key, node in views.items()}, "site", "node")
