"""The CPU time of a girder: live while it shakes, and for its final verdict."""

import itertools
import time
from collections.abc import Callable

from benchmarks.girder_bridges import BridgeKind, RandomBridge, random_bridge
from spanwatch.history.derivation import derive
from spanwatch.history.entries import EventEntry
from spanwatch.history.state import SiteState
from spanwatch.pipeline.site_pipeline import Pipeline, warm_up
from spanwatch.pipeline.starting_values import starting_values
from spanwatch.pipeline.updates import EventClosed
from spanwatch.site.girder import Girder
from spanwatch_sim.happenings import Background, Damage, Earthquake
from spanwatch_sim.recording import Recording, simulate

_PACKET_S = 0.25
_SHAKING_S = (17, 27)  # of the record: the S phase, in which the filter learns from every sample


def is_skew(bridge: RandomBridge) -> bool:
    return any(isinstance(one, Girder) and one.skew_deg != 0 for one in bridge.site.components)


def first_bridge(kind: BridgeKind, fits: Callable[[RandomBridge], bool]) -> RandomBridge:
    return next(filter(fits, (random_bridge(seed, kind) for seed in itertools.count())))


def shaken(bridge: RandomBridge, day: int) -> Recording:
    """A small earthquake on day 0, and later a strong one that damages a pier."""
    return simulate(
        bridge.site,
        [Earthquake(at_s=15, pga_m_s2=2.5 if day else 0.3, strong_s=10)],
        damage=[Damage(part="pier-1", at_s=21, share=0.4)] if day else [],
        as_built=bridge.as_built,
        background=Background(),
        start_s=1.8e9 + day * 86_400,
        seed=day,
    )


def cost(recording: Recording, state: SiteState) -> tuple[float, float, float, SiteState]:
    """The share of a core in the shaking, the seconds to measure and to judge, and the state that follows."""
    site, blocks = recording.site, recording.blocks(_PACKET_S)
    pipeline, shaking_s = Pipeline(site, starting_values(site, state)), 0.0
    pipeline.put_off_verdicts()
    for first in range(0, len(blocks), len(site.nodes)):
        began_s = time.process_time()
        pipeline.feed(blocks[first : first + len(site.nodes)])
        if _SHAKING_S[0] <= blocks[first].start_s - recording.start_s < _SHAKING_S[1]:
            shaking_s += time.process_time() - began_s
    began_s, updates = time.process_time(), pipeline.finish()
    while pipeline.owes_verdict:
        updates += pipeline.step_verdict()
    measured_s = time.process_time()
    state = derive([EventEntry(site, one.measurement) for one in updates if isinstance(one, EventClosed)], state).state
    return shaking_s / (_SHAKING_S[1] - _SHAKING_S[0]), measured_s - began_s, time.process_time() - measured_s, state


def main() -> None:
    def is_usual(bridge: RandomBridge) -> bool:
        return (len(bridge.site.parts), len(bridge.site.nodes)) == (8, 13)

    print("| Bridge | Parts | Nodes | Live, of a core | Measuring | Judging |\n|---|---|---|---|---|---|")
    for bridge in (
        first_bridge("isolated", lambda one: is_usual(one) and not is_skew(one)),
        first_bridge("isolated", lambda one: is_usual(one) and is_skew(one)),
        first_bridge("continuous", lambda one: one.spans == 12),
        first_bridge("simple-spans", lambda one: one.spans == 12),
    ):
        warm_up(bridge.site)
        *_, state = cost(shaken(bridge, 0), SiteState())
        share, measuring_s, judging_s, _ = cost(shaken(bridge, 1), state)
        print(
            f"| {bridge.kind}, {bridge.spans} spans{', skew' * is_skew(bridge)} | {len(bridge.site.parts)} | "
            f"{len(bridge.site.nodes)} | {share:.1%} | {measuring_s:.2f} s | {judging_s:.2f} s |",
            flush=True,
        )


if __name__ == "__main__":
    main()
