"""The check that samples which were accepted are also used. It compares two totals, so it needs to know no cause."""

from collections import deque
from dataclasses import dataclass
from typing import Final, NamedTuple

from spanwatch.gateway.intake import NodeTraffic
from spanwatch.pipeline.status import NodeCondition


@dataclass(frozen=True, slots=True, kw_only=True)
class FlowCriteria:
    """When a node's samples count as not getting through. An alarm must follow within a minute."""

    window_s: float = 20.0  # longer than the holes that a sound radio link leaves
    delay_s: float = 15.0  # the stages behind the detector wait 4 s for a packet, and look at 5 s at a time
    least_expected_s: float = 5.0  # fewer samples prove nothing
    least_share: float = 0.7  # with more than 30% lost, an event gives no verdict
    recovered_share: float = 0.8
    heard_for_s: float = 3.0  # after a packet. A backlog is expected only for as long as it takes to come
    vetted_after_s: float = 60.0  # the checks of sensors and clocks have then found any fault again


FLOW: Final = FlowCriteria()


class _Totals(NamedTuple):
    time_s: float = 0.0  # by the steady clock
    offered_s: float = 0.0
    heard_s: float = 0.0
    consumed_s: float = 0.0
    examined_s: float = 0.0
    shed: float = 0.0  # this and the rest count packets, and only name the cause
    late: float = 0.0
    wild: float = 0.0

    def since(self, earlier: "_Totals") -> "_Totals":
        return _Totals._make(now - then for now, then in zip(self, earlier, strict=True))


class FlowAudit:
    """The comparison, for one node, of the samples that intake was offered with those that the pipeline consumed."""

    def __init__(self, traffic: NodeTraffic, *, is_ground: bool) -> None:
        self.fault: str | None = None
        self.is_proven = False  # its samples are being consumed now
        self.is_vetted = False
        self._traffic, self._is_ground = traffic, is_ground
        self._read, self._offered_at_s = _Totals(), -float("inf")
        self._history: deque[_Totals] = deque()

    def see(self, time_s: float, consumed_s: float, examined_s: float, condition: NodeCondition | None) -> None:
        """About once a second, with the estimator's totals. They begin again from zero when it restarts."""
        traffic = self._traffic
        packet_s = traffic.latest.duration_s if traffic.latest else 0.0
        late, wild = (condition.counts.late, condition.counts.wild) if condition else (0, 0)
        heard_s = self._read.heard_s
        if traffic.offered_s > self._read.offered_s:
            heard_s += min(time_s - self._offered_at_s, FLOW.heard_for_s + packet_s)
            self._offered_at_s = time_s
        self._add(_Totals(time_s, traffic.offered_s, heard_s, consumed_s, examined_s, traffic.shed, late, wild))
        self.is_vetted = consumed_s >= FLOW.vetted_after_s
        self._judge(max(FLOW.window_s, 4 * packet_s), max(FLOW.delay_s, 3 * packet_s), condition)

    def _add(self, read: _Totals) -> None:
        if not self._history:
            self._history.append(_Totals(read.time_s))
        gains = (max(gain, 0.0) for gain in read.since(self._read))
        totals = _Totals._make(total + gain for total, gain in zip(self._history[-1], gains, strict=True))
        self._history.append(totals._replace(time_s=read.time_s))
        self._read = read

    def _judge(self, window_s: float, delay_s: float, condition: NodeCondition | None) -> None:
        """What came in the earlier of two windows must have been consumed in that one or in the later."""
        now = self._history[-1]
        while self._history[1].time_s <= now.time_s - window_s - delay_s:
            self._history.popleft()
        earlier, later = self._ago(delay_s).since(self._history[0]), now.since(self._ago(window_s))
        shares = (self._share(earlier, earlier), self._share(later, earlier))
        present_share = self._share(later, later) or 0.0
        if all(share is not None and share < FLOW.least_share for share in shares):
            self.fault = self.fault or self._cause(now.since(self._history[0]), condition)
        elif present_share >= FLOW.recovered_share or not later.offered_s:
            self.fault = None
        self.is_proven = self.fault is None and present_share >= FLOW.least_share

    def _ago(self, seconds: float) -> _Totals:
        then_s = self._history[-1].time_s - seconds
        return next((totals for totals in reversed(self._history) if totals.time_s <= then_s), self._history[0])

    def _share(self, used: _Totals, sent: _Totals) -> float | None:
        expected_s = min(sent.offered_s, sent.heard_s, float("inf") if self._is_ground else used.examined_s)
        return used.consumed_s / expected_s if expected_s >= FLOW.least_expected_s else None

    def _cause(self, lately: _Totals, condition: NodeCondition | None) -> str:
        if condition and condition.missing_axes:
            return f"sends no samples along the site's {' and '.join(condition.missing_axes)}, where they are needed"
        counts = {
            "sends more packets a second than --node-rate allows, so too many are dropped": lately.shed,
            "sends samples that come too late, or are dated too early, to be used": lately.late,
            "has timestamps that do not fit the order of its packets, so its samples cannot be used": lately.wild,
        }
        cause = max(counts, key=counts.__getitem__)
        return cause if counts[cause] else "sends samples of which too few reach the detector"
