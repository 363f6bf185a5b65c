import socket

import numpy as np
import obspy
import pytest

from spanwatch.wire.shake import decode_datagram
from spanwatch_drivers.sensors.shake import Datacast, ShakeDriver
from tests.drivers.peers import Listener, datagram, free_udp_port, running, wait_until, wait_until_listening
from tests.support.needs import shared


def test_the_real_datacast_gives_the_counts_of_its_miniseed_twin(mosquitto, tmp_path):
    lines = list(filter(None, shared("data/sensors/raspberryshake/testdata").read_bytes().splitlines()))
    twin = obspy.read(shared("data/sensors/raspberryshake/testdata.ms"))
    port = free_udp_port()
    with (
        Listener(mosquitto.broker) as listener,
        running(ShakeDriver(f"127.0.0.1:{port}"), mosquitto.url, tmp_path),
        socket.socket(type=socket.SOCK_DGRAM) as shake,
    ):
        wait_until_listening(shake, port)
        for at in range(0, 1760, 80):  # few enough for the socket's buffer
            for line in [b"TERM", b"ALARM 2020-01-30T08:27:00Z", *lines[at : at + 80]]:
                shake.send(line)
            wait_until(lambda at=at: len(listener.blocks) == (at + 80) // 4)
    for axis, channel in zip("xyz", ("ENE", "ENN", "ENZ"), strict=True):
        trace = twin.select(channel=channel)[0]
        assert np.rint(listener.values(axis) * 384_500).tolist() == trace.data[:11_000].tolist()
    starts_s = [found.start_s for found in listener.in_order()]
    np.testing.assert_allclose(starts_s, trace.stats.starttime.timestamp + np.arange(440) / 4, rtol=0, atol=1e-3)
    assert {found.rate_hz for found in listener.in_order()} == {100}


@pytest.mark.parametrize("rate_hz", [50, 100])
def test_the_rate_is_learned_despite_a_loss(rate_hz):
    datacast = Datacast(1.0)
    payloads = [datagram(channel, at * 25 / rate_hz) for at in (0, 2, 3, 4, 5) for channel in ("ENE", "ENN", "ENZ")]
    readings = [reading for payload in payloads for reading in datacast.add(decode_datagram(payload))]
    assert {reading.rate_hz for reading in readings} == {rate_hz}


@pytest.mark.parametrize("sender", [None, "127.0.0.1"])
def test_a_second_shake_on_the_port_is_not_mixed_in(mosquitto, tmp_path, sender):
    port = free_udp_port()
    with (
        Listener(mosquitto.broker) as listener,
        running(ShakeDriver(f"127.0.0.1:{port}", sender=sender, counts_per_m_s2=1), mosquitto.url, tmp_path),
        socket.socket(type=socket.SOCK_DGRAM) as ours,
        socket.socket(type=socket.SOCK_DGRAM) as other,
    ):
        wait_until_listening(ours, port)
        other.bind(("127.0.0.2", 0))
        ours.send(datagram("EHZ", 0))
        for at in range(5):
            for channel in ("ENE", "ENN", "ENZ"):
                other.sendto(datagram(channel, at / 4, count=9), ("127.0.0.1", port))
                ours.send(datagram(channel, at / 4))
        wait_until(lambda: len(listener.blocks) == 5)
    assert set(listener.values("z")) == {1}
