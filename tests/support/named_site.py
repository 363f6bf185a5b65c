"""Twin piers with display names and a time zone, and a loss that ends near the site file's stiffness."""

from dataclasses import replace

import numpy as np

from spanwatch.results.event import Frequency, StiffnessRatio
from spanwatch.site import Site
from tests.support.staged import earthquake, result, traces_for, twin_piers

LOCAL_TIME = "05:26:40"  # of the earthquake on day 1, in Pacific daylight time
UNSETTLED_S = 4


def named_piers(site_id="river", **keys):
    tables = twin_piers(site_id, **keys).model_dump(exclude_none=True)
    for pier, name in zip(tables["components"], ("West Bent", "East Bent"), strict=True):
        pier["name"] = name
    return Site.model_validate(tables | {"time_zone": "America/Los_Angeles"})


def loss_that_ends_at_one():
    """26% below a baseline of 1.38, after a low of 35%. At 2 Hz for a ratio of 1, that is 2.35, 1.90 and 2.02 Hz."""
    ratio = StiffnessRatio(baseline=1.38, during=1.1, minimum=0.9, after=1.02, after_interval=(1.0, 1.04))
    east = result("loss", 1.02, component="east-pier", frequency_hz=Frequency(during=2.1, after=2.02))
    return earthquake(1, east.model_copy(update={"stiffness_ratio": ratio}))


def traces_that_settle_late(event):
    """The east pier's filter swings to ten times its stiffness at first, and the strongest ground channel is x."""
    traces = traces_for(event)
    own = traces.parts["east-pier"]
    values = np.linspace(1.38, 1.02, len(own.stiffness_ratio.values))
    values[: 10 * UNSETTLED_S] = 10
    estimate, low, high = (replace(own.stiffness_ratio, values=values * share) for share in (1, 0.98, 1.02))
    east = replace(own, stiffness_ratio=estimate, stiffness_low=low, stiffness_high=high)
    wave = traces.accelerations_m_s2["footing.y"]
    stronger = dict.fromkeys(("footing.x", "west-pier-cap.y"), replace(wave, values=3 * wave.values))
    return replace(
        traces, parts=traces.parts | {"east-pier": east}, accelerations_m_s2=traces.accelerations_m_s2 | stronger
    )
