import time

import numpy as np
import pytest
from esensorlib.sensor_device import SensorDevice
from serial import Serial

from spanwatch.errors import InputError
from spanwatch.units import G_M_S2
from spanwatch_drivers.sensors.epson.driver import EpsonDriver
from spanwatch_drivers.sensors.epson.registers import EpsonSensor
from tests.drivers.epson_device import EpsonDevice
from tests.drivers.peers import Listener, running, wait_until


def sample_numbers(listener):
    return np.rint(listener.values("x") / G_M_S2 * 2**24 / 1000).astype(int).tolist()


def has_problem(listener, words):
    return any(words in (status.problem or "") for status in listener.statuses)


@pytest.mark.parametrize("product", ["A352AD10", "A370AD10", "A552AR10"])
def test_set_up_and_samples_agree_with_epsons_own_library(mosquitto, tmp_path, product):
    known_as = product.replace("A552AR", "A352AD")  # the library knows the cased model by the sensor inside
    with EpsonDevice(tmp_path / "theirs", known_as) as theirs:
        oracle = SensorDevice(str(theirs.path))
        oracle.set_config(dout_rate=200, ndflags=True, tempc=True, counter=True, chksm=True, uart_auto=True)
        oracle.goto("sampling", post_delay=0)
        expected = np.array([oracle.read_sample() for _ in range(50)])
        oracle.port_io.close()
    with (
        EpsonDevice(tmp_path / "ours", product, streaming=True) as ours,
        Listener(mosquitto.broker) as listener,
        running(EpsonDriver(str(ours.path), rate_hz=200), mosquitto.url, tmp_path),
    ):
        wait_until(lambda: listener.blocks and listener.statuses[-1].temperature_c)
        assert listener.statuses[-1].temperature_c == pytest.approx(expected[0, 1], abs=0.05)
    first = min(listener.blocks.values(), key=lambda found: found.seq)
    found_mg = np.array([first.axes_m_s2[axis] for axis in "xyz"]).T / G_M_S2 * 1000
    np.testing.assert_allclose(found_mg, expected[:, 2:5], atol=1e-4)
    assert first.start_s == pytest.approx(time.time(), abs=60)
    assert ours.registers[1][0x02:0x0E] == theirs.registers[1][0x02:0x0E]
    assert ours.registers[1][0] == theirs.registers[1][0]


def test_damage_on_the_wire_costs_only_the_damaged_frames(mosquitto, tmp_path):
    def mangle(index, data):
        return {30: data[:9], 40: b"\x80\x0d\x80" * 11 + data, 60: data[:8] + b"\xff" + data[9:], 61: b""}.get(
            index, data
        )

    with (
        EpsonDevice(tmp_path / "port", mangle=mangle) as device,
        Listener(mosquitto.broker) as listener,
        running(EpsonDriver(str(device.path), rate_hz=200), mosquitto.url, tmp_path),
    ):
        wait_until(lambda: len(listener.values("x")) > 100)
    assert sorted(sample_numbers(listener))[:97] == [index for index in range(100) if index not in (30, 60, 61)]


def test_it_waits_for_the_plug_and_returns_after_an_unplug(mosquitto, tmp_path):
    path = tmp_path / "port"
    with Listener(mosquitto.broker) as listener, running(EpsonDriver(str(path)), mosquitto.url, tmp_path):
        wait_until(lambda: has_problem(listener, "unplugged"))
        with EpsonDevice(path):
            wait_until(lambda: listener.blocks)
            listener.statuses.clear()
        wait_until(lambda: has_problem(listener, "unplugged"))
        with EpsonDevice(path):
            wait_until(lambda: sample_numbers(listener).count(0) == 2 and listener.statuses[-1].problem is None)


def test_another_model_is_refused_by_name(tmp_path):
    with (
        EpsonDevice(tmp_path / "port", "A351AD10") as device,
        Serial(str(device.path), timeout=0.1) as port,
        pytest.raises(InputError, match=r"A351AD10.*unconfirmed"),
    ):
        EpsonSensor(port).start(100)


def test_a_sensor_with_a_hardware_fault_is_not_started(tmp_path):
    with (
        EpsonDevice(tmp_path / "port", fault=0x20) as device,
        Serial(str(device.path), timeout=0.1) as port,
        pytest.raises(OSError, match="hardware fault"),
    ):
        EpsonSensor(port).start(100)
