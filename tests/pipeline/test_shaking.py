import numpy as np
import pytest

from spanwatch.pipeline.frames import Frames
from spanwatch.pipeline.shaking import measure_shaking, running_intensity
from spanwatch.results.event import Intensity
from spanwatch.site.schema import Site

SITE = Site(
    id="bridge",
    nodes=[{"id": "east", "role": "ground"}, {"id": "west", "role": "ground"}, {"id": "cap"}],
    components=[{"id": "pier", "model": "pier", "axis": "y", "base": "east", "top": "cap", "frequency_hz": 2}],
)
TIME_S = np.arange(6000) / 100
BURST = np.sin(2 * np.pi * TIME_S) * np.exp(-(((TIME_S - 30.25) / 5) ** 2))


def shaken():
    sizes = np.array([[0.5, 0.2, 3], [np.nan, 1, 0], [9, 9, 9]])
    return BURST[:, None, None] * sizes + [0.1, -0.2, 9.81]


def frames(values):
    return Frames(first_index=100_000, node_ids=SITE.node_ids, values_m_s2=values)


def test_the_strongest_horizontal_ground_channel_is_measured():
    intensity, traces = measure_shaking(SITE, frames(shaken()))
    assert intensity.channel == "west.y"
    assert intensity.pga_m_s2 == pytest.approx(1, rel=1e-3)
    assert intensity.pgv_m_s == pytest.approx(1 / (2 * np.pi), rel=0.06)
    assert intensity.d5_95_s == pytest.approx(2 * 1.645 * 2.5, abs=0.3)
    assert intensity.significant_start.timestamp() == pytest.approx(1030.25 - 1.645 * 2.5, abs=0.2)
    assert (intensity.jma, intensity.jma_class) == (4.9, "5-")
    assert set(traces.spectra_m_s2) == {"east.x", "east.y", "east.z", "west.y", "west.z"}
    assert traces.periods_s[traces.spectra_m_s2["west.y"].argmax()] == pytest.approx(1, rel=0.05)


def test_the_running_figures_are_the_final_ones():
    running = running_intensity(SITE, frames(shaken())).model_dump(exclude_none=True)
    assert {"pga_m_s2", "arias_m_s", "d5_95_s"} <= running.keys()
    assert running.items() <= measure_shaking(SITE, frames(shaken()))[0].model_dump().items()


def test_a_spike_does_not_make_a_weak_channel_the_strongest_while_it_shakes():
    values = shaken()
    values[1000, 0, 1] = 100
    assert running_intensity(SITE, frames(values)) == running_intensity(SITE, frames(shaken()))


def test_untrusted_nodes_are_left_out():
    assert measure_shaking(SITE, frames(shaken()), untrusted={"west"})[0].channel == "east.x"
    assert measure_shaking(SITE, frames(shaken()), untrusted={"west", "east"}) == (Intensity(), None)


def test_a_spike_is_not_the_peak():
    values = shaken()
    values[500, 0, 0] = 40
    assert measure_shaking(SITE, frames(values))[0].pga_m_s2 == pytest.approx(1, rel=1e-3)


def test_a_long_gap_withholds_the_peak_velocity_and_mmi_comes_from_the_acceleration():
    values = shaken()
    values[3100:3300] = np.nan
    intensity, _ = measure_shaking(SITE, frames(values))
    assert (intensity.pgv_m_s, intensity.mmi) == (None, 5.8)


@pytest.mark.parametrize("count", [0, 1, 20, 1000])
def test_a_short_or_still_record_raises_nothing(count):
    assert not measure_shaking(SITE, frames(np.ones((count, 3, 3))))[0].pga_m_s2
