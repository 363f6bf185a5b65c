import tracemalloc

import numpy as np
import pytest

from spanwatch.errors import InputError
from spanwatch.records import collector, sample_buffer, site_blocks
from spanwatch.site.loading import parse_site
from spanwatch.units import G_M_S2
from tests.support import record_files as files
from tests.support.record_files import M_S2, SITE, SITE_TEXT, START_S, saved, table


def site_with(footing="", cap=""):
    text = SITE_TEXT.replace('role = "ground"', f'role = "ground"\n{footing}')
    return parse_site(text.replace('id = "cap"', f'id = "cap"\n{cap}'))


def joined(blocks, node_id, axis):
    return np.concatenate([block.axes_m_s2[axis] for block in blocks if block.node_id == node_id])


def test_nodes_advance_together_and_no_sample_is_lost_or_repeated(tmp_path):
    blocks = list(site_blocks(SITE, saved(tmp_path, table()), block_s=0.3))
    assert [block.start_s for block in blocks] == pytest.approx(np.repeat(START_S + np.arange(14) * 0.3, 2), abs=1e-5)
    np.testing.assert_array_equal(joined(blocks, "cap", "y"), -M_S2)


@pytest.mark.parametrize(
    ("heading", "option", "scale"), [("cap.y", None, G_M_S2), ("cap.y", "gal", 0.01), ("cap.y [m/s2]", "gal", 1)]
)
def test_units_come_from_the_heading_then_the_option_then_the_node(tmp_path, heading, option, scale):
    blocks = site_blocks(site_with(cap='units = "g"'), saved(tmp_path, table(f"time,footing.y,{heading}")), option)
    np.testing.assert_allclose(joined(blocks, "cap", "y"), -M_S2 * scale)


@pytest.mark.parametrize("heading", ["time,footing.y,Ch 7", "TIME,Footing_Y,CH-7", "time,footing.y,cap.y"])
def test_a_column_is_found_by_its_own_name_in_any_case_or_by_the_default(tmp_path, heading):
    blocks = site_blocks(site_with(cap='columns = { y = "Ch 7" }'), saved(tmp_path, table(heading)))
    np.testing.assert_array_equal(joined(blocks, "cap", "y"), -M_S2)


def test_a_file_of_one_channel_lends_it_its_name(tmp_path):
    for name in ("footing.y.AT2", "cap.y.AT2"):
        saved(tmp_path, files.peer(), name)
    assert {block.node_id for block in site_blocks(SITE, tmp_path)} == {"footing", "cap"}


def test_a_missing_channel_is_named_in_the_axes_of_its_sensor(tmp_path):
    with pytest.raises(InputError, match=r"need 'cap\.x', but the record has only 'footing\.y' and 'cap\.y'.*columns"):
        site_blocks(site_with(cap='axes = ["y", "-x", "z"]'), saved(tmp_path, table()))


def test_milliseconds_taken_for_seconds_are_refused_not_passed_as_calm(tmp_path):
    with pytest.raises(InputError, match=r"0\.1 samples a second.*time \[ms\]"):
        site_blocks(SITE, saved(tmp_path, table(times_s=np.arange(400) * 10)))


def test_an_empty_ground_channel_is_refused_not_passed_as_calm(tmp_path):
    with pytest.raises(InputError, match="no samples from a ground node"):
        site_blocks(SITE, saved(tmp_path, "time,footing.y,cap.y\n0,,1\n0.01,,2\n"))


def test_axes_that_differ_in_rate_start_and_length_meet_on_one_grid(tmp_path):
    def wave(times_s):
        return np.sin(2 * np.pi * 2 * (times_s - START_S))

    for code, start_s, rate_hz, count in [("HN1", 0, 200, 800), ("HN2", 1.003, 50, 250), ("HN3", 0, 100, 100)]:
        values = wave(START_S + start_s + np.arange(count) / rate_hz)
        saved(tmp_path, files.miniseed(2, code, START_S + start_s, rate_hz, values), code)
    site = site_with('columns = { x = "XX.BR..HN1", y = "XX.BR..HN2" }', 'columns = { y = "XX.BR..HN3" }')
    blocks = [block for block in site_blocks(site, tmp_path, "counts:1e5") if block.node_id == "footing"]
    times_s = np.concatenate([block.start_s + np.arange(len(block)) / block.rate_hz for block in blocks])
    x, y = joined(blocks, "footing", "x"), joined(blocks, "footing", "y")
    inside = (times_s > START_S + 1.05) & (times_s < START_S + 5.95)
    np.testing.assert_allclose(y[inside], wave(times_s[inside]), atol=2e-4)
    np.testing.assert_allclose(x[:800], wave(times_s[:800]), atol=2e-5)
    assert np.isnan(y[:190]).all()
    assert np.isnan(x[800:]).all()


def test_a_year_between_two_files_costs_nothing(tmp_path):
    saved(tmp_path, table(), "a")
    saved(tmp_path, table(stamp=lambda time_s: f"{time_s + 3e7:.2f}"), "b")
    assert sum(map(len, site_blocks(SITE, tmp_path))) == 4 * len(M_S2)


def test_memory_does_not_grow_with_the_record(tmp_path, monkeypatch):
    monkeypatch.setattr(sample_buffer, "IN_MEMORY_BYTES", 100_000)
    monkeypatch.setattr(collector, "_WAITING_SAMPLES", 10_000)
    site = site_with('columns = { y = "XX.BR..HN1" }', 'columns = { y = "XX.BR..HN2" }')
    values = np.tile(M_S2, 1000)
    path = saved(tmp_path, b"".join(files.miniseed(2, code, values_m_s2=values) for code in ("HN1", "HN2")))
    tracemalloc.start()
    count = sum(map(len, site_blocks(site, path, "counts:1e5")))
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert count == 2 * len(values)
    assert peak_bytes < 2 * values.nbytes / 4
