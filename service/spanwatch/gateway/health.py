"""Whether the gateway is doing its job, judged by the age of things, so that a stall needs no traffic to show."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from spanwatch.alerts.service import AlertService
from spanwatch.gateway.broker_watch import BrokerWatch
from spanwatch.gateway.estimator_supervisor import EstimatorSupervisor
from spanwatch.gateway.intake import Intake
from spanwatch.gateway.listener import Listener
from spanwatch.gateway.site_watch import SiteWatch
from spanwatch.gateway.views import Health
from spanwatch.storage.disk import Disk

_STUCK_AFTER_S = 30
_BEHIND_AFTER_S = 5
_RECENT_S = 600
_MOST_NAMED = 10


@dataclass(frozen=True, slots=True)
class GatewayParts:
    """The working parts of a gateway, for those who only look at them."""

    listener: Listener
    broker_watch: BrokerWatch
    intake: Intake
    estimator: EstimatorSupervisor
    alerts: AlertService
    disk: Disk
    watch: SiteWatch

    @property
    def is_disk_full(self) -> bool:
        return self.disk.is_full or self.intake.write_error is not None


def assess_health(vitals: GatewayParts, database_warnings: Sequence[str] = ()) -> Health:
    problems, influx, now_s = tuple(find_problems(vitals)), vitals.estimator.report.influx, time.time()
    site_ids = dict.fromkeys(site_id for site_id, _ in vitals.intake.nodes)
    nodes = {f"{one}/{node.id}": (node.state, node.reason) for one in site_ids for node in vitals.watch.nodes(one)}
    complaints = [f"{name} {reason}" for name, (state, reason) in nodes.items() if state != "offline" and reason]
    return Health(
        ok=not problems,
        problems=problems,
        warnings=(
            *vitals.estimator.report.history_warnings,
            *database_warnings,
            *_storage_warnings(vitals),
            *vitals.watch.clock_warnings(),
            *vitals.broker_watch.warnings(),
            *_traffic_warnings(vitals, now_s),
            *complaints[:_MOST_NAMED],
            *_output_warnings(vitals),
        ),
        silent_nodes=tuple(name for name, (state, _) in nodes.items() if state != "online"),
        lag_s=round(vitals.estimator.lag_s, 3),
        verdict_wait_s=round(vitals.estimator.verdict_wait_s, 3),
        queued_packets=vitals.estimator.queued_packets + vitals.listener.waiting,
        dropped_packets=dict(vitals.intake.drops),
        unstored_packets=vitals.intake.counts["unstored"],
        pending_alerts=vitals.alerts.health().pending,
        influx_pending_points=influx.pending if influx else None,
        disk_free_bytes=vitals.disk.free_bytes,
    )


def find_problems(vitals: GatewayParts) -> Iterator[str]:
    listener, answered_s = vitals.listener, vitals.estimator.answered_s
    if listener.error:
        yield f"cut off from the broker at {listener.broker}: {listener.error}"
    elif (idle_s := time.monotonic() - listener.worked_s) > _STUCK_AFTER_S:
        yield f"intake has been stuck for {idle_s:.0f} s"
    yield from vitals.broker_watch.problems()
    if answered_s is None:
        yield "the estimator is starting" + (" again" if vitals.estimator.restarts else "")
    elif (silent_s := time.monotonic() - answered_s) > _STUCK_AFTER_S:
        yield f"the estimator has not answered for {silent_s:.0f} s"
    yield from vitals.watch.problems()
    if not vitals.alerts.health().running:
        yield "alerts are not being sent"


def _storage_warnings(vitals: GatewayParts) -> Iterator[str]:
    if vitals.is_disk_full:
        yield f"samples are not being stored: {vitals.intake.write_error or 'the disk is full'}"
    if error := vitals.estimator.report.storage_error:
        yield f"samples are not moving from the journal to the archive: {error}"


def _traffic_warnings(vitals: GatewayParts, now_s: float) -> Iterator[str]:
    if (lag_s := vitals.estimator.lag_s) > _BEHIND_AFTER_S:
        yield f"estimates are {lag_s:.0f} s behind"
    for site_id, site in vitals.estimator.report.sites.items():
        if site.failed_s and now_s - site.failed_s < _RECENT_S:
            yield f"the pipeline of {site_id} failed and was started again; the log has the cause"
        if site.is_tracking_paused:
            yield f"ambient vibration at {site_id} is not being measured, after a failure; the log has the cause"
    if strangers := {topic for arrival_s, topic in list(vitals.intake.strangers) if now_s - arrival_s < _RECENT_S}:
        yield f"messages come from nodes that no site file has, such as {min(strangers)!a}"
    since_s = time.monotonic() - _RECENT_S
    refused = [node for node in vitals.intake.nodes.values() if node.refusal and node.refusal[0] > since_s]
    for node in refused[:_MOST_NAMED]:
        yield f"messages from {node.site_id}/{node.node_id} were dropped: {node.refusal and node.refusal[1]}"


def _output_warnings(vitals: GatewayParts) -> Iterator[str]:
    for receiver, problem in vitals.alerts.health().problems.items():
        yield f"alerts do not reach {receiver}: {problem}"
    if (influx := vitals.estimator.report.influx) and (influx.problem or not influx.running):
        yield f"InfluxDB is not being written to: {influx.problem or 'its writer has stopped'}"
