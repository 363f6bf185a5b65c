import io
from collections import defaultdict
from contextlib import ExitStack, closing

import numpy as np
import obspy
import pytest

from spanwatch_drivers.publishing.spool import PacketSpool
from spanwatch_drivers.sensors.seedlink import SeedLinkDriver
from tests.drivers.peers import Listener, running
from tests.drivers.seedlink_server import SeedLinkServer, split_records
from tests.support.gateway import LOSS, Served, damaging_quake, wait_for

COUNTS_PER_M_S2 = 400_000


def station_records(blocks):
    """As a recorder would pack one node's samples: each channel in records of its own lengths."""
    file = io.BytesIO()
    for axis, channel in zip("xyz", ("HNE", "HNN", "HNZ"), strict=True):
        counts = np.concatenate([block.axes_m_s2[axis] for block in blocks]) * COUNTS_PER_M_S2
        header = {"network": "XX", "station": "BR01", "channel": channel, "sampling_rate": 100}
        trace = obspy.Trace(counts.round().astype(np.int32), header | {"starttime": blocks[0].start_s})
        trace.write(file, "MSEED", reclen=512, encoding="STEIM2")
    return split_records(file.getvalue())


def test_two_stations_lead_the_gateway_to_the_damage_and_their_spools_empty(tmp_path):
    by_node = defaultdict(list)
    for block in damaging_quake():
        by_node[block.node_id].append(block)
    with Served(tmp_path) as gateway, ExitStack() as stack:
        gateway.wait_until_healthy()
        listener = stack.enter_context(Listener(gateway.broker, answers=False))
        for node_id, blocks in by_node.items():
            server = stack.enter_context(SeedLinkServer(station_records(blocks), station="XX_BR01"))
            driver = SeedLinkDriver(
                server.address, station="XX.BR01", channels="HNE,HNN,HNZ", counts_per_m_s2=str(COUNTS_PER_M_S2)
            )
            stack.enter_context(running(driver, str(gateway.broker), tmp_path, node_id))
        event = wait_for(lambda: [event for event in gateway.finals() if event["verdict"] == "loss"])[0]
        wait_for(lambda: all(listener.is_stored(node, sum(map(len, blocks))) for node, blocks in by_node.items()))
    assert event["parts"]["pier"]["stiffness_ratio"]["after"] == pytest.approx(1 - LOSS, abs=0.03)
    for node_id in by_node:
        with closing(PacketSpool(tmp_path / f"bridge.{node_id}.spool", 1e6)) as spool:
            assert spool.count(node_id) == 0
