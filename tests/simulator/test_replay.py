import numpy as np
import pytest

from spanwatch.errors import InputError
from spanwatch_sim.recording import simulate
from spanwatch_sim.replay import PAUSE_S, Replay
from tests.support.stories import example_site

SITE = example_site("pier")


def test_records_follow_each_other_with_new_times_and_their_own_gaps(tmp_path):
    recording = simulate(SITE, duration_s=4)
    recording.measured_m_s2["footing"][1, 120:170] = np.nan
    path = recording.write_csv(tmp_path / "record.csv")
    replay = Replay(SITE, [path, path], None)
    received = np.full((3, 400), np.nan)
    for packet in replay.packets(replay.schedule[1], start_s=5000):
        assert np.isfinite(list(packet.axes_m_s2.values())).all()
        if packet.node_id == "footing":
            first = round(100 * (packet.start_s - 5000 - 4 - PAUSE_S))
            for axis, values in packet.axes_m_s2.items():
                received["xyz".index(axis), first : first + len(packet)] = values
    np.testing.assert_allclose(received, recording.measured_m_s2["footing"] + [[0], [0], [9.80665]], atol=1e-7)


def test_a_bad_record_is_refused_before_anything_is_sent(tmp_path):
    good = simulate(SITE, duration_s=4).write_csv(tmp_path / "record.csv")
    with pytest.raises(InputError, match=r"absent\.csv"):
        Replay(SITE, [good, tmp_path / "absent.csv"], None)
