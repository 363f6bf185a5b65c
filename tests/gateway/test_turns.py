import time
from types import SimpleNamespace

from spanwatch.gateway.estimation.turns import Turns
from tests.support.stored import packet


def test_sites_that_are_slow_to_close_take_turns_behind_the_others():
    fed = []

    def monitor(name, is_calming):
        def feed(packets):
            fed.append((name, len(packets)))
            time.sleep(0.2 * is_calming)

        return SimpleNamespace(feed=feed, is_calming=is_calming)

    monitors = {"a": monitor("a", True), "b": monitor("b", True), "shaking": monitor("shaking", False)}
    turns = Turns(monitors)
    for seq in range(2):
        turns.add({name: [packet(seq)] for name in monitors})
        turns.feed()

    assert fed == [("shaking", 1), ("a", 1), ("shaking", 1), ("b", 2)]
    assert turns.oldest_arrival_s == packet(1).arrival_s
