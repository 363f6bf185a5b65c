"""Whatever befalls the clocks, the nodes and the gateway: the right verdict, `unknown` or an alarm, and never silence.

For a longer search, set SPANWATCH_TEST_TIMELINES to the number of timelines. The first are always the same.
"""

import os
import tempfile
from contextlib import ExitStack
from pathlib import Path

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from tests.support.mishaps import FAULTS, Mishaps
from tests.support.virtual_bridge import IN_1970_S, SITE, TWO_GROUND_NODES, virtual_bridge

DAY_S = 86_400
OFFSETS_S = st.sampled_from([-3600, 0, 3600, IN_1970_S, 0.3, -0.6, 2, -7, 20, -20, -45, 120, -3 * DAY_S, 400 * DAY_S])
PAUSES_S = st.sampled_from([3, 0, 1, 6, 15, 40, 70])
NODES = st.sampled_from(["footing", "cap"])


class Timeline(RuleBasedStateMachine):
    """`Mishaps` checks the properties each second. Each rule ends by letting some time pass."""

    def __init__(self):
        super().__init__()
        self.stack, self.mishaps = ExitStack(), None

    @initialize(has_two_ground_nodes=st.booleans())
    def begin(self, has_two_ground_nodes):
        folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
        self.site = TWO_GROUND_NODES if has_two_ground_nodes else SITE
        self.mishaps = Mishaps(self.stack.enter_context(virtual_bridge(folder, self.site)))

    @rule(whose=st.sampled_from(["gateway", "all", "nodes", "footing", "cap"]), offset_s=OFFSETS_S, then_s=PAUSES_S)
    def set_clocks(self, whose, offset_s, then_s):
        groups = {"all": ["gateway", *self.site.node_ids], "nodes": self.site.node_ids}
        self.mishaps.set_clocks(groups.get(whose, [whose]), offset_s)
        self.mishaps.wait(then_s)

    @rule(node_ids=st.lists(NODES, min_size=1, unique=True), keeps_boot=st.booleans(), then_s=PAUSES_S)
    def reboot(self, node_ids, keeps_boot, then_s):
        self.mishaps.reboot(node_ids, keeps_boot)
        self.mishaps.wait(then_s)

    @rule(node_id=NODES, fault=st.sampled_from([*FAULTS, None]), then_s=PAUSES_S)
    def give_fault(self, node_id, fault, then_s):
        self.mishaps.give_fault(node_id, fault)
        self.mishaps.wait(then_s)

    @rule(node_id=NODES, for_s=st.sampled_from([3, 12, 45]), then_s=PAUSES_S)
    def cut_link(self, node_id, for_s, then_s):
        self.mishaps.cut_link(node_id, for_s)
        self.mishaps.wait(then_s)

    @rule(
        down_s=st.sampled_from([0, 3, 40]),
        is_killed=st.booleans(),
        broker_queues=st.booleans(),
        offset_s=st.none() | OFFSETS_S,
        then_s=PAUSES_S,
    )
    def restart(self, down_s, then_s, **how):
        self.mishaps.restart(down_s, **how)
        self.mishaps.wait(then_s)

    @rule(then_s=PAUSES_S)
    def crash_estimator(self, then_s):
        self.mishaps.crash_estimator()
        self.mishaps.wait(then_s)

    @rule(offset_s=OFFSETS_S, keeps_boot=st.booleans(), then_s=PAUSES_S)
    def power_cut(self, offset_s, keeps_boot, then_s):
        self.mishaps.power_cut(offset_s, keeps_boot)
        self.mishaps.wait(then_s)

    @rule(damages=st.booleans(), then_s=PAUSES_S)
    def shake(self, damages, then_s):
        self.mishaps.shake(damages)
        self.mishaps.wait(then_s)

    def teardown(self):
        with self.stack:
            if self.mishaps:
                self.mishaps.recover()


TestTimeline = Timeline.TestCase
TestTimeline.settings = settings(
    max_examples=int(os.environ.get("SPANWATCH_TEST_TIMELINES", "8")), stateful_step_count=10, phases=[Phase.generate]
)
