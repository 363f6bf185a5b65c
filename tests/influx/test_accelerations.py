import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.samples import SampleBlock
from spanwatch.storage.influx.accelerations import pack, to_lines

VALUES = st.one_of(st.floats(-20, 20, width=32), st.floats(width=32))


@given(st.lists(st.tuples(VALUES, VALUES), min_size=1, max_size=30), st.floats(1e9, 8e9), st.floats(1, 4000))
def test_lines_read_back_as_the_samples_that_have_a_value(samples, start_s, rate_hz):
    y, z = np.array(samples).T
    block = SampleBlock(node_id="cap", start_s=start_s, rate_hz=rate_hz, axes_m_s2={"y": y, "z": z})
    points, payload = pack([("river", block)])
    known = [{axis: value for axis, value in zip("yz", sample, strict=True) if abs(value) < 1e9} for sample in samples]
    wanted = [(start_s + index / rate_hz, fields) for index, fields in enumerate(known) if fields]
    lines = to_lines(payload).decode().splitlines()
    assert points == len(wanted)
    for line, (time_s, fields) in zip(lines, wanted, strict=True):
        series, written, time_ns = line.split(" ")
        assert series == "acceleration,node=cap,site=river"
        assert {field[0]: float(field[2:]) for field in written.split(",")} == pytest.approx(fields, abs=7e-7, rel=0)
        assert math.isclose(int(time_ns) / 1e9, time_s, rel_tol=0, abs_tol=3e-6)
