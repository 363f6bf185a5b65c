import time
from types import SimpleNamespace

import pytest

from spanwatch.gateway.health import find_problems


def problems(*, intake_idle_s=0, estimator_silent_s=0, sends_alerts=True):
    vitals = SimpleNamespace(
        listener=SimpleNamespace(error=None, worked_s=time.monotonic() - intake_idle_s),
        broker_watch=SimpleNamespace(problems=list),
        estimator=SimpleNamespace(answered_s=time.monotonic() - estimator_silent_s),
        watch=SimpleNamespace(problems=list),
        alerts=SimpleNamespace(health=lambda: SimpleNamespace(running=sends_alerts)),
    )
    return " ".join(find_problems(vitals))


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"intake_idle_s": 40}, "intake has been stuck"),
        ({"estimator_silent_s": 40}, "the estimator has not answered"),
        ({"sends_alerts": False}, "alerts are not being sent"),
    ],
)
def test_a_part_that_lives_but_does_nothing_is_a_problem(state, words):
    assert (problems(), words in problems(**state)) == ("", True)
