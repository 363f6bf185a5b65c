import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymseed import PymseedError

from spanwatch_drivers.sensors.seedlink import SeedLinkDriver, Station
from tests.drivers.peers import Listener, running, wait_until
from tests.drivers.seedlink_server import SeedLinkServer, split_records
from tests.support.needs import shared

CHANNELS = ("ENE", "ENN", "ENZ")


@pytest.fixture(scope="module")
def path():
    return shared("data/sensors/raspberryshake/testdata.ms")


@pytest.fixture(scope="module")
def records(path):
    return split_records(path.read_bytes())


def driver(server, station="AM.R24FA"):
    return SeedLinkDriver(server.address, station=station, channels=",".join(CHANNELS), counts_per_m_s2="384500")


def assert_whole(listener, path):
    for axis, channel in zip("xyz", CHANNELS, strict=True):
        trace = obspy.read(path).select(channel=channel)[0]
        assert np.rint(listener.values(axis) * 384_500).tolist() == trace.data.tolist()
    assert listener.in_order()[0].start_s == pytest.approx(trace.stats.starttime.timestamp, abs=1e-4)
    assert listener.in_order()[-1].end_s == pytest.approx(trace.stats.endtime.timestamp + 0.01, abs=2e-3)


@pytest.mark.parametrize(("version", "resumed"), [(3, "DATA 0"), (4, f"DATA {2**24}")])
def test_the_real_recording_survives_a_cut_in_mid_packet_where_the_numbers_wrap(
    mosquitto, tmp_path, path, records, version, resumed
):
    packet_bytes = 520 if version == 3 else 537
    with (
        SeedLinkServer(records, version=version, first_seq=2**24 - 50, cuts=[50 * packet_bytes + 200]) as server,
        Listener(mosquitto.broker) as listener,
        running(driver(server), mosquitto.url, tmp_path),
    ):
        wait_until(lambda: len(listener.values("z")) >= 11_001)
    assert_whole(listener, path)
    assert [command for command in server.commands if command.startswith("DATA")] == ["DATA", resumed]


def test_a_restarted_driver_resumes_where_it_stopped(mosquitto, tmp_path, path, records):
    with SeedLinkServer(records[:80]) as server, Listener(mosquitto.broker) as listener:
        with running(driver(server), mosquitto.url, tmp_path):
            wait_until(lambda: listener.blocks)
        server.records = records
        with running(driver(server), mosquitto.url, tmp_path):
            wait_until(lambda: all(len(listener.values(axis)) >= 11_001 for axis in "xyz"))
    assert_whole(listener, path)


def test_an_unknown_station_is_reported(mosquitto, tmp_path):
    with (
        SeedLinkServer([]) as server,
        Listener(mosquitto.broker) as listener,
        running(driver(server, "AM.OTHER"), mosquitto.url, tmp_path),
    ):
        wait_until(lambda: any("No stations accepted" in (status.problem or "") for status in listener.statuses))


def test_only_the_chosen_location_and_channels_are_read_each_with_its_gain(records):
    elsewhere = [record[:13] + b"10" + record[15:] for record in records]
    station = Station("AM.R24FA.10", "ENN,,ENZ", "1000,400000")
    assert not [reading for record in records for reading in station.add(record)]
    reading = next(reading for record in elsewhere for reading in station.add(record))
    assert {axis: values[0] for axis, values in reading.axes_m_s2.items()} == {"x": -330.489, "z": 3579629 / 400000}


@given(st.lists(st.tuples(st.integers(0, 100), st.integers(0, 255)), max_size=4), st.integers(0, 2000))
def test_a_damaged_record_gives_readings_or_a_clean_error(records, changes, length):
    record = bytearray(next(record for record in records if record[15:18] == b"ENZ"))
    for at, value in changes:
        record[at] = value
    try:
        readings = Station("AM.R24FA", "ENZ", "1").add(bytes(record[:length]))
    except (PymseedError, ValueError):
        return
    assert all(len(reading) and reading.rate_hz >= 1 for reading in readings)
