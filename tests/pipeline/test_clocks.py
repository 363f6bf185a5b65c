"""Nodes with bad clocks must end up aligned with one whose clock is right, or be called faulty."""

import json
from dataclasses import replace

import numpy as np
import pytest

from spanwatch.pipeline.timing.synchroniser import Synchroniser, to_index
from spanwatch.samples import SampleBlock
from tests.support.needs import shared
from tests.support.streams import EPOCH_S, as_backlog, as_they_arrive, bridge, packets

SITE = bridge()


def ramp(times_s):
    """Each sample states its own true time, so the grid shows its error directly."""
    return times_s


def delays(mean_s=0.03, seed=0):
    dice = np.random.default_rng(seed)
    return lambda _: 0.01 + dice.exponential(mean_s)


def scattered(jitter_s):
    dice = np.random.default_rng(1)
    return lambda time_s: time_s + dice.normal(0, jitter_s)


def stepping(*steps):
    return lambda time_s: time_s + sum(size_s for at_s, size_s in steps if time_s >= at_s)


def with_a_good_footing(seconds, **cap):
    footing = packets("footing", ramp, seconds, latency=delays(seed=2), time_error_s=cap.get("time_error_s"))
    return as_they_arrive(footing, packets("cap", ramp, seconds, **{"latency": delays()} | cap))


def synchronised(blocks):
    synchroniser = Synchroniser(SITE)
    for block in blocks:
        synchroniser.take(block)
    return synchroniser


def worst_error_s(synchroniser, start_s, end_s):
    """NaN if the cap has a gap."""
    frames = synchroniser.read(to_index(EPOCH_S + start_s), to_index(EPOCH_S + end_s))
    return np.abs(frames.values_m_s2[:, 1, 1] - start_s - np.arange(len(frames)) / 100).max()


@pytest.mark.parametrize("true_rate_hz", [96.2, 99.997, 100.012])
def test_the_true_rate_follows_from_the_timestamps(true_rate_hz):
    synchroniser = synchronised(with_a_good_footing(60, true_rate_hz=true_rate_hz))
    assert worst_error_s(synchroniser, 1, 59) < 2e-5
    assert synchroniser.streams["cap"].clock_fault is None


def test_jitter_is_averaged_away():
    synchroniser = synchronised(with_a_good_footing(120, true_rate_hz=96.2, clock=scattered(0.01)))
    assert worst_error_s(synchroniser, 60, 119) < 0.003
    assert synchroniser.streams["cap"].timeline.newest.fit.jitter_s == pytest.approx(0.01, rel=0.2)
    assert synchroniser.streams["cap"].clock_fault is None


def test_timestamps_in_whole_seconds_are_too_poor_to_align():
    blocks = with_a_good_footing(60, rate_hz=31.25, length=32, clock=np.floor, time_error_s=0.5)
    assert "only good to 0.5 s" in synchronised(blocks).streams["cap"].clock_fault


def test_too_much_jitter_is_a_fault():
    assert "scatter by" in synchronised(with_a_good_footing(90, clock=scattered(0.06))).streams["cap"].clock_fault


@pytest.mark.parametrize("step_s", [-0.024, 0.024])
def test_a_small_correction_is_eased_in(step_s):
    synchroniser = synchronised(with_a_good_footing(600, clock=stepping((0, -step_s), (20, step_s))))
    assert worst_error_s(synchroniser, 21, 50) == pytest.approx(0.024, abs=0.001)
    assert worst_error_s(synchroniser, 540, 599) < 1e-5


@pytest.mark.parametrize(("ppm", "stated_error_s"), [(120, None), (-120, None), (120, 0.001)])
def test_a_drift_that_only_arrivals_show_is_followed(ppm, stated_error_s):
    gain = 1 + ppm / 1e6
    cap = {"true_rate_hz": 100 * gain, "clock": lambda time_s: time_s * gain, "time_error_s": stated_error_s}
    synchroniser = synchronised(with_a_good_footing(900, **cap))
    assert worst_error_s(synchroniser, 600, 899) < 0.005  # left alone it would reach 0.108
    assert synchroniser.streams["cap"].drift_ppm == pytest.approx(ppm, abs=10)


def test_a_rate_that_only_arrivals_show_to_be_far_off_is_a_fault():
    blocks = with_a_good_footing(70, true_rate_hz=96.2, clock=lambda time_s: time_s * 0.962)
    assert "falls behind the other nodes by 3.8%" in synchronised(blocks).streams["cap"].clock_fault


def test_so_is_one_whose_packets_arrive_in_batches():
    blocks = with_a_good_footing(90, true_rate_hz=96.2, clock=lambda time_s: time_s * 0.962)
    batched = [replace(block, arrival_s=np.ceil(2 * block.arrival_s) / 2) for block in blocks]
    assert "falls behind" in synchronised(batched).streams["cap"].clock_fault


def test_delays_of_seconds_that_come_and_go_are_no_fault():
    synchroniser = Synchroniser(SITE)
    for block in with_a_good_footing(900, latency=delays(1.0)):
        synchroniser.take(block)
        assert synchroniser.streams["cap"].clock_fault is None
    assert worst_error_s(synchroniser, 1, 890) < 1e-6


@pytest.mark.parametrize("extra_s", [0.03, 0.5, 5.0])
def test_a_slower_route_is_not_taken_for_a_wrong_clock(extra_s):
    delay = delays()
    blocks = with_a_good_footing(400, latency=lambda time_s: delay(time_s) + extra_s * (time_s > 150))
    synchroniser = synchronised(blocks)
    assert worst_error_s(synchroniser, 1, 390) < 1e-6
    assert synchroniser.streams["cap"].clock_fault is None


@pytest.mark.parametrize("send", [list, as_backlog])
@pytest.mark.parametrize("steps", [[(20, 10)], [(20, -10)], [(20, 10), (40, -10)], [(20, -EPOCH_S)], [(20, 3e7)]])
def test_a_step_of_the_clock_moves_no_sample(steps, send):
    synchroniser = synchronised(send(with_a_good_footing(90, clock=stepping(*steps))))
    cap = synchroniser.streams["cap"]
    assert worst_error_s(synchroniser, 1, 89) < 1e-5
    assert (cap.timeline.counts.clock_steps, cap.clock_fault) == (len(steps), None)


@pytest.mark.parametrize("error_s", [-10, 2, -EPOCH_S])
def test_a_clock_that_is_set_right_is_believed(error_s):
    synchroniser = synchronised(with_a_good_footing(40, clock=stepping((0, error_s), (20, -error_s))))
    assert worst_error_s(synchroniser, 21, 39) < 1e-5


@pytest.mark.parametrize("send", [list, as_backlog])
@pytest.mark.parametrize("pause_s", [0.03, 5.0, 100.0])
def test_a_pause_in_sampling_is_not_taken_for_a_step(pause_s, send):
    before, after = packets("cap", ramp, 20), packets("cap", ramp, 130, from_s=20 + pause_s)
    cap = before + [replace(block, seq=block.seq + len(before)) for block in after]
    synchroniser = synchronised(send(as_they_arrive(packets("footing", ramp, 130), cap)))
    assert worst_error_s(synchroniser, 121, 129) < 1e-5
    assert np.isnan(worst_error_s(synchroniser, 19, 21))


@pytest.mark.parametrize("error_s", [-EPOCH_S, -3600, 0.7, 10, 3e7])
def test_a_clock_that_was_always_wrong_is_aligned_by_its_arrivals(error_s):
    synchroniser = synchronised(with_a_good_footing(100, clock=stepping((0, error_s))))
    assert worst_error_s(synchroniser, 50, 99) < 0.03
    assert synchroniser.streams["cap"].clock_fault is None


def test_a_node_without_a_date_is_faulty_until_it_is_aligned():
    blocks = with_a_good_footing(15, clock=stepping((0, -EPOCH_S)))
    assert "wrong clock" in synchronised(blocks).streams["cap"].clock_fault


@pytest.mark.parametrize("gateway_error_s", [-86_400, -5, 5, 86_400])
def test_nodes_that_agree_stay_together_when_the_gateways_clock_is_wrong(gateway_error_s):
    blocks = [replace(block, arrival_s=block.arrival_s + gateway_error_s) for block in with_a_good_footing(120)]
    synchroniser = synchronised(blocks)
    stop = to_index(synchroniser.end_s - 1)
    values = synchroniser.read(stop - 3000, stop).values_m_s2[:, :, 1]
    assert np.abs(values[:, 0] - values[:, 1]).max() < 1e-5


@pytest.mark.parametrize(
    "gateway_error",
    [lambda t: t * 50e-6, lambda t: t * 0.005, lambda t: -0.6 * (1 - np.exp(-t / 300)), lambda t: -10.0 * (t > 200)],
    ids=["drifts", "falls behind", "is slewed", "steps"],
)
def test_good_nodes_are_left_alone_when_the_gateways_clock_moves(gateway_error):
    blocks = with_a_good_footing(500, latency=delays(0.1))
    moved = [replace(block, arrival_s=block.arrival_s + gateway_error(block.arrival_s - EPOCH_S)) for block in blocks]
    synchroniser = synchronised(moved)
    assert worst_error_s(synchroniser, 1, 499) < 1e-6
    assert [stream.clock_fault for stream in synchroniser.streams.values()] == [None, None]


def test_a_step_that_nothing_can_explain_is_a_fault():
    alone = as_backlog(packets("cap", ramp, 60, clock=stepping((30, 10))))
    assert "jumped by 10.0 s" in synchronised(alone).streams["cap"].clock_fault


@pytest.mark.parametrize(("folder", "true_rate_hz"), [("2018_2_16/006", 30.06), ("2020_6_23/001", 31.32)])
def test_real_openeew_nodes_give_one_unbroken_run_at_their_true_rate(folder, true_rate_hz):
    files = sorted(shared(f"data/sensors/openeew/{folder}").iterdir())
    lines = [json.loads(line) for path in files for line in path.read_text().splitlines()]
    blocks = [
        SampleBlock(
            node_id="cap",
            start_s=line["device_t"] - 31 / line["sr"],
            rate_hz=line["sr"],
            axes_m_s2={"y": np.array(line["y"]) / 100},
            boot="a",
            seq=seq,
            arrival_s=line["cloud_t"],
        )
        for seq, line in enumerate(lines)
    ]
    cap = synchronised(blocks).streams["cap"]
    (segment,) = cap.timeline.segments
    assert 1 / segment.fit.period_s == pytest.approx(true_rate_hz, abs=0.01)
    assert (segment.store.stop, segment.store.holes, cap.clock_fault) == (32 * len(lines), [], None)
