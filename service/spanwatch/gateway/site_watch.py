"""Whether each site can detect an earthquake. The alerts, /healthz and the nodes' states all take it from here."""

from collections.abc import Iterator, Mapping

from spanwatch.alerts.alert import Alert
from spanwatch.alerts.conditions import NodeReport
from spanwatch.alerts.service import AlertService
from spanwatch.gateway.clock_watch import ClockWatch
from spanwatch.gateway.estimation.messages import SiteReport
from spanwatch.gateway.flow_audit import FLOW, FlowAudit
from spanwatch.gateway.intake import Intake
from spanwatch.gateway.node_states import view_node
from spanwatch.gateway.views import NodeView
from spanwatch.pipeline.health.consumption import EXAMINED
from spanwatch.pipeline.status import PipelineStatus
from spanwatch.pipeline.timing.shared_id import SHARED_ID
from spanwatch.site import Site
from spanwatch.site.nodes import Node


class SiteWatch:
    """The states of all nodes and of the gateway's clock, from what intake took and what the estimator reports."""

    def __init__(self, sites: Mapping[str, Site], intake: Intake) -> None:
        self._sites, self._intake = sites, intake
        self._audits = {
            (site.id, node.id): FlowAudit(intake.nodes[site.id, node.id], is_ground=node in site.ground_nodes)
            for site in sites.values()
            for node in site.nodes
        }
        self._clock = ClockWatch()
        self._statuses: Mapping[str, PipelineStatus] = {}
        self._set_backs = dict.fromkeys(sites, 0)
        self._step_s = 0.0  # of the gateway's clock, which the alerts are yet to hear of
        self._own_faults: dict[tuple[str, str], str] = {}  # where the gateway is to blame for an audit's fault
        self._deaf_since_s: float | None = None  # intake has paused, for an estimator that takes nothing

    def look(
        self,
        now_s: float,
        reports: Mapping[str, SiteReport],
        statuses: Mapping[str, PipelineStatus],
        estimator_problem: str | None,
        *,
        is_queue_full: bool = False,
    ) -> None:
        """About once a second."""
        steady_s, self._statuses = self._intake.steady_clock(), statuses
        self._step_s += self._clock.look(now_s, steady_s)
        self._deaf_since_s = (self._deaf_since_s or steady_s) if estimator_problem and is_queue_full else None
        is_long_deaf = steady_s - (self._deaf_since_s or steady_s) >= FLOW.window_s
        for (site_id, node_id), audit in self._audits.items():
            consumed_s = reports[site_id].consumed_s if site_id in reports else {}
            condition = statuses[site_id].nodes.get(node_id) if site_id in statuses else None
            audit.see(steady_s, consumed_s.get(node_id, 0.0), consumed_s.get(EXAMINED, 0.0), condition)
            if audit.fault is None and not is_long_deaf:
                self._own_faults.pop((site_id, node_id), None)
            elif estimator_problem:
                self._own_faults[site_id, node_id] = f"sends samples that are not examined: {estimator_problem}"
        for site_id, report in reports.items():
            if report.set_backs > self._set_backs[site_id]:
                self._clock.note_set_back(site_id)
            self._set_backs[site_id] = report.set_backs

    def nodes(self, site_id: str) -> list[NodeView]:
        status, steady_s, views = self._statuses.get(site_id), self._intake.steady_clock(), []
        for node in self._sites[site_id].nodes:
            traffic, condition = self._intake.nodes[site_id, node.id], status.nodes.get(node.id) if status else None
            missing = self._intake.ledger.missing(site_id, node.id, traffic.latest.boot) if traffic.latest else 0
            fault = self._own_faults.get((site_id, node.id)) or (condition and condition.fault)
            fault = fault or self._flow_fault(site_id, node)
            views.append(view_node(node, traffic, condition, fault, missing, steady_s, self._deaf_since_s))
        return views

    def problems(self) -> Iterator[str]:
        """The sites whose ground samples come and do not reach the detector. Silent nodes are not the gateway's."""
        for site in self._sites.values():
            if any(self._audits[site.id, node.id].fault for node in site.ground_nodes):
                ground_ids = {node.id for node in site.ground_nodes}
                ground = [view for view in self.nodes(site.id) if view.id in ground_ids]
                faulty = [view for view in ground if view.state == "faulty"]
                if faulty and not any(view.state == "online" for view in ground):
                    yield f"earthquakes at {site.id} go undetected: node {faulty[0].id} {faulty[0].reason}"

    def clock_warnings(self) -> list[str]:
        return list(dict.fromkeys(filter(None, map(self._clock_complaint, self._sites))))

    def raise_alerts(self, alerts: AlertService, now_s: float) -> list[Alert]:
        """After each look, with the same time."""
        alerts.note_clock_step(self._step_s)
        self._step_s, raised = 0.0, []
        for site_id in self._sites:
            raised += alerts.observe_nodes(site_id, [self._report(site_id, one) for one in self.nodes(site_id)], now_s)
            is_compared = self._gateway_offset_s(site_id) is not None
            raised += alerts.observe_clock(site_id, self._clock_complaint(site_id), now_s, is_compared=is_compared)
        return raised

    def _flow_fault(self, site_id: str, node: Node) -> str | None:
        """The grid follows the ground nodes, so the others are not blamed while none of those is in use."""
        ground = self._sites[site_id].ground_nodes
        is_judged = node in ground or any(self._audits[site_id, one.id].is_proven for one in ground)
        return self._audits[site_id, node.id].fault if is_judged else None

    def _gateway_offset_s(self, site_id: str) -> float | None:
        return status.gateway_offset_s if (status := self._statuses.get(site_id)) else None

    def _clock_complaint(self, site_id: str) -> str | None:
        return self._clock.complaint(site_id, self._gateway_offset_s(site_id))

    def _report(self, site_id: str, node: NodeView) -> NodeReport:
        audit = self._audits[site_id, node.id]
        return NodeReport(
            id=node.id,
            state=node.state,
            reason=node.reason,
            battery_percent=node.battery_percent,
            last_seen_s=node.last_seen.timestamp() if node.last_seen else None,
            is_proven=audit.is_proven,
            is_vetted=audit.is_vetted,
            is_about_packets=node.reason is not None and node.reason in (audit.fault, SHARED_ID),
            is_to_blame=(site_id, node.id) not in self._own_faults,
        )
