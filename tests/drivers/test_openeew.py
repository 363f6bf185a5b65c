import json

import numpy as np
import pytest

from spanwatch.wire.openeew import decode_openeew
from spanwatch_drivers.sensors.openeew import OpenEewDriver, Timeline
from tests.drivers.peers import Listener, running, wait_until
from tests.support.needs import shared


def trace(line):
    return {axis: line[axis] for axis in "xyz"}


def named(line):
    return {"device_id": line["device_id"], "traces": [trace(line)]}


GENERATIONS = {
    "localnet": ("/trace", lambda line: {"device": line["device_id"], "id": 7, "traces": [trace(line)]}),
    "1.4": ("iot-2/evt/status/fmt/json", lambda line: {"d": named(line)}),
    "1.5": ("iot-2/evt/status/fmt/json", lambda line: named(line) | {"device_t": int(line["device_t"])}),
    "main": (
        "traces/owner/006",
        lambda line: named(line) | {"traces": trace(line), "sr": 31.25, "device_t": line["device_t"]},
    ),
    "archive": ("iot-2/type/OpenEEW/id/006/evt/trace/fmt/json", lambda line: line),
}


def recording(device="2018_2_16/006"):
    paths = sorted(shared(f"data/sensors/openeew/{device}").iterdir())
    return [json.loads(line) for path in paths for line in path.read_text().splitlines()]


def place(lines, generation="archive", delays_s=None):
    timeline, delays_s = Timeline(31.25), np.zeros(len(lines)) if delays_s is None else delays_s
    return [
        timeline.place(decode_openeew(json.dumps(GENERATIONS[generation][1](line)).encode()), line["device_t"] + delay)
        for line, delay in zip(lines, delays_s, strict=True)
    ]


def first_sample_errors_s(lines, readings, rate_hz):
    return np.array([r.start_s - (line["device_t"] - 31 / rate_hz) for line, r in zip(lines, readings, strict=True)])


@pytest.mark.parametrize("generation", GENERATIONS)
def test_a_real_earthquake_comes_through_in_each_generation(mosquitto, tmp_path, generation):
    topic, wrap = GENERATIONS[generation]
    lines = recording()[265:305]
    with (
        Listener(mosquitto.broker) as listener,
        running(OpenEewDriver(mosquitto.url, device_id="006"), mosquitto.url, tmp_path),
    ):

        def is_heard():  # repeats are dropped, so the first message can serve as a probe
            listener.client.publish(topic, json.dumps(wrap(lines[0])), qos=1)
            return listener.blocks

        wait_until(is_heard)
        for line in lines[1:]:
            for payload in ("{", json.dumps(wrap(lines[1] | {"device_id": "other"})), json.dumps(wrap(line))):
                listener.client.publish(topic, payload, qos=1)
        wait_until(lambda: len(listener.blocks) == len(lines))
    blocks = sorted(listener.blocks.values(), key=lambda found: found.seq)
    for axis in "xyz":
        found_gal = np.array([found.axes_m_s2[axis] for found in blocks]) * 100
        np.testing.assert_allclose(found_gal, [line[axis] for line in lines], atol=1e-4)


@pytest.mark.parametrize(("device", "true_rate_hz"), [("2018_2_16/006", 30.06), ("2020_6_23/001", 31.32)])
def test_times_follow_the_true_rate_and_not_the_stated_one(device, true_rate_hz):
    lines = recording(device)
    errors_s = first_sample_errors_s(lines, place(lines), true_rate_hz)[2:]
    assert np.abs(errors_s).max() < 0.002  # the stated rate would be out by 0.039 s for the first device


def test_without_stamps_the_rate_comes_from_arrivals():
    lines = recording()
    readings = place(lines, "1.4", np.random.default_rng(1).exponential(0.05, len(lines)))
    assert np.abs(first_sample_errors_s(lines, readings, 30.06)[30:]).max() < 0.05
    assert 32 * 500 / (readings[530].start_s - readings[30].start_s) == pytest.approx(30.06, abs=0.01)


@pytest.mark.parametrize(("generation", "lost"), [("archive", 1), ("1.5", 100)])
def test_lost_messages_and_pauses_leave_a_gap(generation, lost):
    lines = recording()
    del lines[50 : 50 + lost]
    assert np.abs(first_sample_errors_s(lines, place(lines, generation), 30.06)[45:70]).max() < 0.015


def test_a_history_block_gives_only_what_is_new():
    lines = recording()[:11]
    history = lines[-1] | {axis: [value for line in lines for value in line[axis]] for axis in "xyz"}
    *_, last_live, rest = place([*lines[:8], history], "1.5")
    np.testing.assert_allclose(rest.axes_m_s2["x"] * 100, history["x"][8 * 32 :])
    assert rest.start_s - last_live.start_s == pytest.approx(32 / 30.06, abs=0.03)
