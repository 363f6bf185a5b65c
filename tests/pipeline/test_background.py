"""Lasting vibration neither holds an event open nor hides an earthquake."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from spanwatch.pipeline.detection.detector import Detector
from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import EventClosed, EventStarted
from tests.pipeline.test_detection import CALM, SITE, TWO_GROUND_NODES, detect, ground, spans_s
from tests.support.streams import EPOCH_S, as_they_arrive, burst, events, packets, play, status_after, together


def hum(from_s=0, until_s=np.inf, size_m_s2=0.05, hz=4):
    return lambda t: size_m_s2 * np.sin(2 * np.pi * hz * t) * ((t >= from_s) & (t < until_s))


def rumble(envelope, seed=1):
    """Random motion from 0.5 to 5 Hz, whose RMS is the envelope."""

    def motion(t):
        band = signal.butter(2, [0.5, 5], "bandpass", fs=100, output="sos")
        noise = signal.sosfilt(band, np.random.default_rng(seed).standard_normal(len(t)))
        return envelope(t) * noise / noise.std()

    return motion


def piling(from_s):
    return lambda t: 0.1 * np.exp(-3 * (t % 1.3)) * np.sin(2 * np.pi * 4 * (t % 1.3)) * (t >= from_s)


def traffic(from_s):
    return rumble(lambda t: 0.012 * (t >= from_s))


def noisy(from_s):
    return rumble(lambda t: 0.06 * (t >= from_s))


def on_and_off(from_s):
    return lambda t: hum(from_s, size_m_s2=0.02)(t) * ((t - from_s) % 20 < 12)


QUAKE = burst(500, 10, 1.0)


def assert_spans_the_earthquake(span_s, at_s=500):
    """It ends `calm_s` after the shaking, and the filter's ringing, which lasts longest on a quiet site."""
    ((_, quiet_end_s),) = spans_s(detect(ground(burst(at_s, 10, 1.0), seconds=at_s + 40)))
    assert at_s < span_s[0] <= at_s + 1
    assert at_s + 10 + SITE.trigger.calm_s <= span_s[1] <= quiet_end_s


@pytest.mark.parametrize(
    ("vibration", "longest_s"), [(hum, 80), (piling, 80), (traffic, 140), (on_and_off, 140), (noisy, 440)]
)
def test_vibration_that_starts_gives_one_short_event_and_hides_no_earthquake(vibration, longest_s):
    detector = detect(ground(together(vibration(20), QUAKE), seconds=560))
    (start_s, end_s), earthquake = spans_s(detector)
    assert end_s - start_s < longest_s
    assert_spans_the_earthquake(earthquake)
    assert not any(episode.truncated for episode in detector.episodes)


@pytest.mark.parametrize("vibration", [hum, piling, traffic, noisy])
def test_vibration_from_the_first_sample_gives_no_event(vibration):
    (earthquake,) = spans_s(detect(ground(together(vibration(0), QUAKE), seconds=560)))
    assert_spans_the_earthquake(earthquake)


def test_a_short_record_in_a_hum_gives_the_earthquake_alone():
    frames = ground(together(hum(), burst(20, 10, 1.0)))
    (earthquake,) = spans_s(detect(frames))
    assert_spans_the_earthquake(earthquake, 20)


def test_the_threshold_comes_down_when_the_vibration_stops():
    detector = detect(ground(together(hum(0, 100, 0.3), burst(170, 5, 0.03)), seconds=200))
    assert spans_s(detector) == [pytest.approx((170.6, 190), abs=1)]
    assert detector.threshold_m_s == SITE.trigger.arias_m_s


def test_a_node_in_works_has_no_veto_and_no_casting_vote():
    weak = burst(200, 10, 0.05)
    frames = ground(together(hum(20, size_m_s2=0.3), weak), weak, seconds=240)
    assert spans_s(detect(frames, TWO_GROUND_NODES)) == [pytest.approx((200.6, 225), abs=1)]
    assert not detect(ground(hum(20, size_m_s2=0.3), CALM, seconds=240), TWO_GROUND_NODES).episodes


ENVELOPES = {
    "subduction": lambda t: np.interp(t, [100, 130, 330, 460], [0, 1, 1, 0]),
    "swell": lambda t: 0.2 * np.sin(np.pi * np.clip((t - 100) / 360, 0, 1)) ** 2,
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("vibration", [CALM, hum(size_m_s2=0.02)])
@pytest.mark.parametrize("name", ENVELOPES)
def test_a_long_earthquake_is_not_learned_or_cut_short(name, vibration, seed):
    ((start_s, end_s),) = spans_s(detect(ground(together(rumble(ENVELOPES[name], seed), vibration), seconds=520)))
    assert start_s < 150
    assert end_s > 430


def test_an_aftershock_in_a_long_coda_is_part_of_an_event():
    main = rumble(lambda t: np.exp(-np.abs(t - 20) / 60) * (t > 20))
    ((_, end_s),) = spans_s(detect(ground(together(main, burst(300, 10, 0.3)), seconds=450)))
    assert end_s > 325


def test_bursts_with_long_pauses_stop_giving_events():
    frames = ground(together(lambda t: hum(size_m_s2=0.2)(t) * (t % 55 > 30), burst(700, 10, 1.0)), seconds=900)
    assert [start_s for start_s, _ in spans_s(detect(frames)) if start_s > 450] == [pytest.approx(700.5, abs=0.5)]


@pytest.mark.parametrize("size_m_s2", [0.1, 2.0])
def test_an_earthquake_under_way_at_the_first_sample_is_announced_before_it_ends(size_m_s2):
    detector = Detector(SITE, 0)
    detector.feed(ground(rumble(lambda t: size_m_s2 * np.exp(-t / 15)), seconds=35))
    (episode,) = detector.episodes
    assert episode.trigger <= 100


def test_the_episodes_do_not_depend_on_how_the_frames_are_cut():
    frames, detector = ground(together(traffic(20), burst(200, 10, 1.0)), seconds=240), Detector(SITE, 0)
    for first in range(0, len(frames), 130):
        detector.feed(replace(frames, first_index=first, values_m_s2=frames.values_m_s2[first : first + 130]))
    assert detector.episodes == detect(frames).episodes


def stream(motion, seconds, top=None):
    """Of the pier in the site file, unless its top's motion is given."""

    def response(t):
        omega = 2 * np.pi * 2
        return signal.lfilter(*signal.bilinear([0.1 * omega, omega**2], [1, 0.1 * omega, omega**2], 100), motion(t))

    motions = {"footing": motion, "cap": top or response}
    return as_they_arrive(*(packets(name, one, seconds, length=100, noise_m_s2=1e-3) for name, one in motions.items()))


@pytest.mark.parametrize("stop_s", [150, 210])
def test_a_replay_in_lasting_vibration_finds_the_same_event_and_no_other(stop_s):
    blocks = stream(together(hum(10), burst(200, 10, 1.0)), 240)
    first, second = Pipeline(SITE), Pipeline(SITE)
    play(first, blocks[: 2 * stop_s], 20)
    assert first.replay_from_s > EPOCH_S + stop_s - 90
    replayed = play(second, [one for one in blocks if one.arrival_s >= first.replay_from_arrival_s], 20)
    (closed,) = (update for _, update in play(first, blocks[2 * stop_s :], 20) if isinstance(update, EventClosed))
    assert sum(isinstance(update, EventStarted) for _, update in replayed) == 1
    assert [update.measurement for _, update in replayed if isinstance(update, EventClosed)] == [closed.measurement]


@pytest.mark.parametrize(("size_m_s2", "is_faulty"), [(0.05, False), (0.7, True)])
def test_the_status_shows_the_threshold_and_a_node_that_could_miss_damage(size_m_s2, is_faulty):
    status = status_after(SITE, stream(hum(size_m_s2=size_m_s2), 90))
    assert status.trigger_threshold_m_s == pytest.approx(3 * status.trigger_level_m_s, rel=0.1)
    assert ("could be missed" in (status.nodes["footing"].fault or "")) == is_faulty
    assert status.open_event_id is None


@pytest.mark.parametrize("top", [None, CALM, hum(20, size_m_s2=0.4)])
def test_works_give_no_verdict_and_blame_no_node(top):
    (event,) = events(SITE, stream(hum(20, size_m_s2=0.3), 120, top))
    assert (event.verdict, event.parts["pier"].cause) == ("unknown", "weak_shaking")
    assert "lasting vibration" in event.parts["pier"].reason
    assert not any(node.fault for node in event.nodes.values())
