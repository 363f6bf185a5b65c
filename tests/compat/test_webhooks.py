"""Each type of alert is still raised, and its body has the fields that it had."""

import pytest

from tests.compat import frozen
from tests.compat.comparing import lost_fields, lost_values
from tests.compat.drill import raise_every_alert

OLD = frozen.load("drill")


@pytest.fixture(scope="module")
def drilled(tmp_path_factory):
    return raise_every_alert(tmp_path_factory.mktemp("drill"))


@pytest.mark.parametrize("kind", sorted(OLD["webhooks"]))
def test_a_body_keeps_its_fields(drilled, kind):
    requests, _ = drilled
    assert lost_fields(OLD["webhooks"][kind], requests[kind].json) == []
    assert {"webhook-id", "webhook-timestamp", "webhook-signature"} <= requests[kind].headers.keys()


def test_the_metrics_of_live_nodes_keep_their_names_and_labels(drilled):
    _, metrics = drilled
    assert lost_values(OLD["metrics"], metrics) == []
