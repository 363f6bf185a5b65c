"""What a window of ambient vibration says of bad sensors, tremors and slow sampling."""

import numpy as np
import pytest

from spanwatch.site import Site
from tests.support.streams import EPOCH_S, PIER, bridge
from tests.support.trafficked_pier import PIER_HZ, as_blocks, resonance, traffic, windows_of

SECONDS = 200
COUNT = 100 * SECONDS
SITE = bridge()


def measured(channels, site=SITE, rate_hz=100):
    (window,) = windows_of(site, as_blocks(channels, rate_hz=rate_hz), record_end_s=EPOCH_S + SECONDS)
    return window.structures


def frequencies_hz(found):
    return [mode.frequency_hz for mode in found.modes]


def noise(seed):
    return np.random.default_rng(seed).normal(0, 5e-5, COUNT)


def test_all_axes_of_the_structure_are_used_in_the_frame_of_the_site():
    samples = traffic(SECONDS)
    sideways = 1e-3 * resonance(COUNT, 100, 3.1, seed=5) + noise(1)
    channels = {"footing.y": samples["footing.y"], "cap.x": samples["cap.y"], "cap.y": sideways, "cap.z": noise(2)}
    found = measured(channels, bridge(cap={"axes": ["y", "-x", "z"]}))["pier"]
    assert found.channels == ("cap.x", "cap.y", "cap.z", "footing.y")
    assert frequencies_hz(found) == pytest.approx([PIER_HZ, 3.1], rel=0.015)
    assert [found.channels[np.argmax(mode.shape)] for mode in found.modes] == ["cap.y", "cap.x"]


@pytest.mark.parametrize("rate_hz", [20, 25, 50, 200])
def test_resampling_invents_no_mode(rate_hz):
    stiff = Site(id="stiff", nodes=SITE.nodes, components=[PIER | {"frequency_hz": 7}])
    found = measured(traffic(SECONDS, rate_hz=rate_hz, frequency_hz=7.0), stiff, rate_hz)["pier"]
    assert frequencies_hz(found) == pytest.approx([7.0], rel=0.01)


def test_a_silent_structure_is_unknown_while_its_neighbour_is_measured():
    site = Site(id="two", nodes=[*SITE.nodes, {"id": "far"}], components=[PIER, PIER | {"id": "other", "top": "far"}])
    found = measured(traffic(SECONDS), site)
    assert frequencies_hz(found["pier"]) == pytest.approx([PIER_HZ], rel=0.015)
    assert (found["other"].unknown.cause, found["other"].unknown.reason) == ("sensor", "node far sent no samples")


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda values: 0 * values + 0.02, "repeats one value"),
        (lambda values: np.where(np.arange(COUNT) < COUNT / 2, values, 0), "is dead"),
        (lambda values: np.clip(values, -5e-4, 5e-4), "is clipped"),
        (lambda values: values + 4, "is tilted"),
        (lambda values: np.where(np.arange(COUNT) < 2000, values, np.nan), "sent samples for only 20 s of 200 s"),
    ],
)
def test_a_faulty_node_is_named_and_gives_no_modes(spoil, fault):
    channels = traffic(SECONDS)
    found = measured(channels | {"cap.y": spoil(channels["cap.y"])})["pier"]
    assert (found.modes, found.unknown.cause) == ((), "sensor")
    assert found.faults["cap"].startswith(fault)


def test_a_structure_is_measured_without_its_support():
    channels = traffic(SECONDS)
    channels["footing.y"][3000:] = np.nan
    found = measured(channels)["pier"]
    assert (found.channels, list(found.faults)) == (("cap.y",), ["footing"])
    assert frequencies_hz(found) == pytest.approx([PIER_HZ], rel=0.015)


@pytest.mark.parametrize("channels", [traffic(SECONDS, rms_m_s2=0), dict.fromkeys(traffic(1), np.zeros(COUNT))])
def test_a_still_structure_is_too_quiet_and_no_sensor_is_blamed(channels):
    found = measured(channels)["pier"]
    assert (found.modes, found.unknown.cause, found.faults) == ((), "weak_shaking", {})


def test_a_tremor_below_the_trigger_is_left_out():
    channels = traffic(SECONDS, rms_m_s2=3e-4)
    tremor = 2e-3 * resonance(2500, 100, 1.2, damping=0.02, seed=7).clip(-1.5, 1.5)
    channels["footing.y"][5000:7500] += tremor
    channels["cap.y"][5000:7500] += 1.7 * tremor
    found = measured(channels)["pier"]
    assert frequencies_hz(found) == pytest.approx([PIER_HZ], rel=0.015)
    assert SECONDS - 45 < found.measured_s < SECONDS - 25


def test_knocks_lost_samples_and_a_jump_of_the_offset_change_little():
    channels = traffic(SECONDS)
    (clean,) = measured(channels)["pier"].modes
    channels["cap.y"][[3011, 9050, 15_020]] += 2.0
    channels["cap.y"][12_033:] += 0.05
    channels["cap.y"][np.random.default_rng(0).random(COUNT) < 0.02] = np.nan
    (mode,) = measured(channels)["pier"].modes
    assert mode.frequency_hz == pytest.approx(clean.frequency_hz, abs=2 * clean.frequency_error_hz)
