"""What opens an event, what closes it, and what does neither."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import signal

from spanwatch.pipeline.detection.detector import Detector
from spanwatch.pipeline.detection.levels import STEP
from spanwatch.pipeline.frames import Frames
from spanwatch.pipeline.timing.synchroniser import synchronise
from spanwatch.records import site_blocks
from spanwatch.site import load_site
from spanwatch.site.trigger import Trigger
from spanwatch.units import G_M_S2
from tests.support.needs import shared
from tests.support.streams import bridge, burst, together, tones

SITE = bridge()
TWO_GROUND_NODES = bridge(ground=["abutment"])
CALM = together()


def ground(*motions, seconds=60, noise_m_s2=0.002):
    times_s = np.arange(seconds * 100) / 100
    values = noise_m_s2 * np.random.default_rng(0).standard_normal((len(times_s), len(motions), 3)) + [
        0.4,
        -0.3,
        G_M_S2,
    ]
    for node, motion in enumerate(motions):
        values[:, node, 1] += motion(times_s)
    return Frames(first_index=0, node_ids=("footing", "abutment")[: len(motions)], values_m_s2=values)


def detect(frames, site=SITE, distrusted=()):
    detector = Detector(site, frames.first_index)
    detector.distrust(distrusted)
    detector.feed(frames)
    detector.finish()
    return detector


def spans_s(detector):
    return [(episode.trigger / 100, episode.stop / 100) for episode in detector.episodes]


def knock(at_s, shape):
    return lambda times_s: np.where((times_s >= at_s) & (times_s < at_s + 0.2), 0.5 * G_M_S2 * shape(times_s - at_s), 0)


PULSES = [np.ones_like, lambda t: np.sin(np.pi * t / 0.2), lambda t: np.sin(2 * np.pi * 12 * t) * np.exp(-10 * t)]


def test_the_level_is_the_arias_intensity_of_the_band_in_two_seconds():
    frames = ground(tones, seconds=30, noise_m_s2=0.3)
    band = signal.butter(3, [0.3, 5], "bandpass", fs=100, output="sos")
    filtered = signal.sosfilt(band, frames.values_m_s2[:, 0, 1])[-200:]
    arias_m_s = np.pi / (2 * G_M_S2) * np.sum(filtered**2) / 100
    assert detect(frames).level_m_s == pytest.approx(arias_m_s, rel=0.05)  # following the offset takes a little


def test_an_event_opens_within_a_second_with_its_memory_and_closes_after_15_s_of_calm():
    (episode,) = detect(ground(burst(20, 5, 0.05))).episodes
    assert 2000 < episode.trigger <= 2100
    assert episode.first == episode.trigger - 1500
    assert episode.stop == pytest.approx(4000, abs=100)
    assert not episode.truncated


@pytest.mark.parametrize(("pause_s", "events"), [(5, 1), (12, 1), (25, 2)])
def test_a_pause_does_not_split_an_earthquake(pause_s, events):
    frames = ground(together(burst(10, 5, 0.05), burst(15 + pause_s, 5, 0.05)), seconds=70)
    assert len(detect(frames).episodes) == events


def test_the_memory_of_an_aftershock_holds_none_of_the_main_shock():
    main, aftershock = detect(ground(together(burst(10, 5, 0.05), burst(29.5, 5, 0.05)))).episodes
    assert aftershock.trigger - 1500 < aftershock.first == main.loud_until


def test_shaking_between_the_two_levels_holds_an_event_open_but_opens_none():
    faint = burst(0, 60, 0.011)
    assert not detect(ground(faint, noise_m_s2=0)).episodes
    assert spans_s(detect(ground(together(faint, burst(5)), noise_m_s2=0)))[0][1] == 60


@pytest.mark.parametrize("noise_m_s2", [0, 0.002])
@pytest.mark.parametrize("at_s", [0.03, 20, 20.07])
@pytest.mark.parametrize("shape", PULSES)
def test_a_knock_is_no_earthquake(shape, at_s, noise_m_s2):
    detector = detect(ground(knock(at_s, shape), noise_m_s2=noise_m_s2))
    assert (spans_s(detector), detector.knocks) == ([], 1)


@pytest.mark.parametrize("size_m_s2", [0.02, 0.05 * G_M_S2, -G_M_S2])
def test_a_lasting_offset_is_no_earthquake(size_m_s2):
    assert not detect(ground(lambda times_s: size_m_s2 * (times_s > 20.05))).episodes


def test_spikes_are_no_earthquake_however_many():
    frames = ground(CALM)
    frames.values_m_s2[1000::33, 0, 1] += 2.0
    assert not detect(frames).episodes


def test_an_earthquake_just_after_a_knock_is_found():
    ((start_s, _),) = spans_s(detect(ground(together(knock(20, np.ones_like), burst(20.5, 5, 0.05)))))
    assert 20.5 < start_s < 22.5


def test_knocks_do_not_hold_an_event_open():
    knocks = (knock(at_s, np.ones_like) for at_s in range(25, 60, 5))
    ((_, end_s),) = spans_s(detect(ground(together(burst(10, 5, 0.05), *knocks))))
    assert end_s < 32


@pytest.mark.parametrize("gap_s", [0.1, 0.3, 5])
def test_a_gap_opens_nothing_even_if_the_offset_is_new_after_it(gap_s):
    frames = ground(lambda times_s: np.where(times_s < 20, 0, np.where(times_s < 20 + gap_s, np.nan, 0.5)))
    assert not detect(frames).episodes


def test_a_record_that_starts_in_high_pitched_traffic_opens_nothing():
    assert not detect(ground(lambda times_s: 0.1 * np.cos(2 * np.pi * 20 * times_s))).episodes


def test_a_record_may_start_and_end_in_shaking():
    (episode,) = detect(ground(tones, seconds=20)).episodes
    assert (episode.first, episode.stop, episode.truncated) == (0, 2000, True)
    assert episode.trigger <= 100


def test_endless_shaking_is_cut_once_and_does_not_hide_an_earthquake():
    frames = ground(together(burst(10, 300, 0.03), burst(150, 5, 1.0)), seconds=300)
    first, second = detect(frames, bridge(trigger={"longest_s": 60})).episodes
    assert (first.stop - first.trigger, first.truncated) == (6000, True)
    assert 15_000 < second.trigger <= 15_100


def test_ground_nodes_must_agree():
    local = detect(ground(burst(20), CALM), TWO_GROUND_NODES)
    assert (spans_s(local), local.unconfirmed) == ([], 1)
    assert len(detect(ground(burst(20), burst(20.5, 5, 0.05)), TWO_GROUND_NODES).episodes) == 1


def test_a_silent_stuck_or_faulty_node_has_no_veto():
    for other in (np.nan, 0.25):
        frames = ground(burst(20), CALM)
        frames.values_m_s2[:, 1] = other
        assert len(detect(frames, TWO_GROUND_NODES).episodes) == 1
    assert len(detect(ground(burst(20), CALM), TWO_GROUND_NODES, ["abutment"]).episodes) == 1


def test_a_faulty_node_has_a_say_only_if_no_other_is_heard():
    assert not detect(ground(burst(20, 5, 5.0), CALM), TWO_GROUND_NODES, ["footing"]).episodes
    assert detect(ground(burst(20)), SITE, ["footing"]).episodes


def test_violent_shaking_needs_no_agreement():
    assert len(detect(ground(burst(20, 5, 3.0), CALM), TWO_GROUND_NODES).episodes) == 1


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ({"release_m_s": 2e-5}, "Lower release_m_s"),
        ({"alone_m_s": 1e-6}, "Raise alone_m_s"),
        ({"calm_s": 60, "longest_s": 60}, "Raise longest_s"),
    ],
)
def test_contradictory_settings_are_refused(keys, remedy):
    with pytest.raises(ValidationError, match=remedy):
        Trigger(**keys)


@pytest.mark.parametrize("case", ["real-painter", "real-meloland", "real-ridgecrest", "real-traffic"])
def test_each_real_earthquake_is_one_event_and_traffic_is_none(case):
    folder = shared(f"cases/{case}")
    site, expected = load_site(folder / "site.toml"), json.loads((folder / "expect.json").read_text())
    traffic = {check["record"] for check in expected["checks"] if check.get("events") == [0, 0]}
    for name in expected["records"]:
        blocks = list(site_blocks(site, folder / name))
        frames = synchronise(site, blocks, blocks[0].start_s, blocks[-1].end_s)
        values = frames.values_m_s2[: len(frames) // STEP * STEP, :1]
        assert len(detect(replace(frames, values_m_s2=values), site).episodes) == (name not in traffic), name
