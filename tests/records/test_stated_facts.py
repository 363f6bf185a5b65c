"""A unit, a rate or a date that a file states is used, and a column of another quantity is left out."""

import numpy as np
import pytest

from spanwatch.errors import InputError
from spanwatch.records import open_record, read_record, site_blocks
from spanwatch.site.loading import parse_site
from spanwatch.units import G_M_S2
from tests.support import record_files as files
from tests.support.record_files import COUNT, M_S2, SITE_TEXT, START_S, saved, table

TIMES_S = np.arange(COUNT) / 100
IN_G = [
    "time,a,b\nsec,g,g",
    "time,a,b\n(s),(G),(G)",
    "time,a,b\n# s,g,g",
    "time,a,b\n,g's,g's",
    "time,footing_acc_g,cap_acc_g",
    "time,footing_g,cap_g",
    "time,acc_g_x,acc_g_y",
    "time,AccX(g),AccY(g)",
    "time,acc x / g,acc y/g",
    "time,a [g] raw,b (in g)",
    "# Units: g\ntime,a,b",
    "time,a,b\n# unit = g",
    "Units,s,g,g\ntime,a,b",
    "Range: 2 mg\naccelerations in g\ntime,a,b",
    "# Time in s. All values are in g.\ntime,a,b",
    "# Units: gal\ntime,a [g],b [g]",
    "# Acceleration: g\ntime,a,b",
    "# Displacement (mm)\ntime,a [g],b [g]",
]
IN_M_S2 = [
    "# Range (g): 2\n# Sensitivity unit: mV/g\n# Peak acceleration (g): 0.2\n# Unit: 7\ntime,a,b",
    "time,girder_g,b (N)",
    "time,acc_G1,P1-G",
    "time,G,deck_MG",
    "# Velocity (m/s)\n# Accelerometers on the deck\ntime,a,b",
    "# Displacement test\ntime,a,b",
]
SPELLINGS = {"cm/sec/sec": 0.01, "mps2": 1, "m_s2": 1, "ft/s^2": 0.3048, "0.001 g": G_M_S2 / 1000, "Gal": 0.01}
HEADINGS = dict.fromkeys(IN_G, G_M_S2) | dict.fromkeys(IN_M_S2, 1.0)
HEADINGS |= {f"time,a ({unit}),b ({unit})": scale for unit, scale in SPELLINGS.items()} | {"time,a_gal,b_cm_s2": 0.01}
IN_MG = [f"# Units: {unit}\ntime,a,b" for unit in ("milli g", "1/1000 g", "10^-3 g", "0.001 g, filtered")]
HEADINGS |= dict.fromkeys([*IN_MG, "time,a_mg,b_mg", "time,a [10^-3 g],b (1/1000 g)"], G_M_S2 / 1000)


@pytest.mark.parametrize("heading", HEADINGS)
def test_a_unit_is_used_wherever_it_is_stated(tmp_path, heading):
    first, second = read_record(saved(tmp_path, table(heading, scale=1 / HEADINGS[heading]))).channels
    np.testing.assert_allclose([first.values_m_s2, second.values_m_s2], [M_S2, -M_S2], atol=1e-5)


@pytest.mark.parametrize(
    "title", ["# Units: counts", "# Units: g\n# Accelerations in gal", "# Units: g x 10^-3", "# Data in m/s^2 * 100"]
)
def test_a_stated_unit_that_is_no_one_acceleration_is_not_taken_for_m_s2(tmp_path, title):
    with pytest.raises(InputError, match="units of 'a' are not known"):
        read_record(saved(tmp_path, table(f"{title}\ntime,a,b")))


def test_a_unit_may_stand_in_every_cell(tmp_path):
    trace = read_record(saved(tmp_path, "time,a\n" + "".join(f"{row / 100},{M_S2[row]} g\n" for row in range(COUNT))))
    np.testing.assert_allclose(trace.channels[0].values_m_s2, M_S2 * G_M_S2)


def test_a_site_file_may_name_a_column_with_its_unit(tmp_path):
    site = parse_site(SITE_TEXT.replace('id = "cap"', 'id = "cap"\ncolumns = { y = "cap_acc_g" }'))
    blocks = site_blocks(site, saved(tmp_path, table("time,footing.y,cap_acc_g")))
    np.testing.assert_allclose(next(one for one in blocks if one.node_id == "cap").axes_m_s2["y"], -M_S2 * G_M_S2)


@pytest.mark.parametrize(
    "name",
    [
        "F1 [kN]",
        "w (rad/s)",
        "DMS [um/m]",
        "P1_kN",
        "gyro.x",
        "GyroZ",
        "Strain 3",
        "cap_disp_y",
        "RECORD",
        "accX:valid",
        "AI 2 [V]",
        "cap_disp.y",
        "Stress 1",
        "b1 (g x 1000)",
    ],
)
def test_a_column_of_another_quantity_is_left_out_by_name(tmp_path, name):
    record = read_record(saved(tmp_path, table(f"time,a [g],{name}")))
    assert [trace.name for trace in record.channels] == ["a"]
    assert record.left_out[0].startswith(name[:2])


@pytest.mark.parametrize(
    "name",
    ["load-pier.y", "tilt acc x", "Line 1", "north pier", "load span [g]", "Frame 2", "acc (S)", "deck_lat", "P1_LB"],
)
def test_a_place_is_not_taken_for_a_quantity(tmp_path, name):
    assert len(read_record(saved(tmp_path, table(f"time,a,{name}"))).channels) == 2


@pytest.mark.parametrize(
    "title",
    [
        "# Start time: 2026-03-16T12:00:00Z",
        "Date,16.03.2026\nTime,12:00:00",
        "Start Time 21:00:00\nStart Date 2026/03/16\nTime zone: JST",
        "# start_time (UTC-8) = 16 March 2026 04:00:00",
        "Event date: 2026-03-16 12:00",
        "Origin time: 2026-03-16 11:59:40\nStart: 2026-03-16 12:00",
        "Exported: 2026-05-01 09:00\nRecorded: March 16, 2026 12:00 PM",
    ],
)
def test_times_from_zero_count_from_the_date_above_them(tmp_path, title):
    assert open_record(saved(tmp_path, table(f"{title}\ntime,a,b", times_s=TIMES_S))).start_s == START_S


@pytest.mark.parametrize("title", ["# Displacement (mm)", "Velocity in cm/s", "Data type: displacement", "Units: in"])
def test_a_table_whose_title_names_another_quantity_is_refused(tmp_path, title):
    with pytest.raises(InputError, match=r"each measures (displacement|velocity)"):
        read_record(saved(tmp_path, table(f"{title}\ntime,a,b")))


def untimed(title):
    return f"{title}\na,b\n" + "".join(f"{value:.7f},{-value:.7f}\n" for value in M_S2)


@pytest.mark.parametrize(
    "title",
    [
        "dt = 1/1250 s",
        "dt: 8.0D-04",
        "Sample rate: 1 250 Hz",
        "Sample rate: 75000 samples/min",
        "Sensor spacing: 5 m\nfs = 1250\ndt = 0.0008",
    ],
)
def test_a_rate_is_read_in_each_of_its_forms(tmp_path, title):
    assert read_record(saved(tmp_path, untimed(title))).channels[0].rate_hz == pytest.approx(1250)


@pytest.mark.parametrize("title", ["Original sample rate: 1000\nSample rate: 50", "fs: 200 Hz, decimated to 50 Hz"])
def test_neither_of_two_stated_rates_is_guessed(tmp_path, title):
    path = saved(tmp_path, untimed(title))
    with pytest.raises(InputError, match="--rate"):
        read_record(path)
    assert read_record(path, rate_hz=50).channels[0].rate_hz == pytest.approx(50)


def test_times_may_be_in_minutes(tmp_path):
    content = table("time [min],a,b", "{:.9f}".format, times_s=TIMES_S / 60)
    assert read_record(saved(tmp_path, content)).channels[0].rate_hz == pytest.approx(100, rel=1e-4)


@pytest.mark.parametrize("title", ["Start: 2026-03-16 12:00 TRT", "Time zone: TRT\nStart: 2026-03-16 12:00"])
def test_a_time_zone_that_is_not_understood_is_said(tmp_path, title):
    (note,) = open_record(saved(tmp_path, table(f"{title}\ntime,a,b", times_s=TIMES_S))).notes
    assert "TRT' is not understood" in note


def test_a_date_above_times_of_day_completes_them(tmp_path):
    content = table("Date: 2026-03-16\ntime,a,b", "12:00:{:05.2f}".format, times_s=TIMES_S)
    assert open_record(saved(tmp_path, content)).start_s == START_S


def test_a_date_that_reads_in_two_ways_is_not_guessed(tmp_path):
    record = open_record(saved(tmp_path, table("Start: 03/02/2026 12:00\ntime,a,b", times_s=TIMES_S)))
    assert record.start_s == 0
    assert "'03/02/2026' may have the day or the month first" in record.notes[0]


@pytest.mark.parametrize(
    ("time", "late_s"),
    [
        ("3/16/26, 12:00 GMT (*LoQ*)", 0),
        ("3/16/26, 12:00 GMT (*LoQ*)\r\nRcrd of Mon Mar 16, 2026 05:00:59.0 PDT", 59),
        ("3/16/26, 12:00:  .5 UTC (GPS)", 0.5),
        ("unknown\r\n(ORIGIN(USGS): 03/16/26, 12:00:04.0 GMT)", 4),
        ("unknown  PROCESSED: 05/01/26\r\nMARCH 16, 2026  05:00 PDT", 0),
    ],
)
def test_a_csmip_date_is_found_in_each_of_its_forms(tmp_path, time, late_s):
    assert open_record(saved(tmp_path, files.csmip(time=time))).start_s == START_S + late_s


def test_a_last_line_that_only_marks_the_end_may_be_missing(tmp_path):
    for content in (files.cosmos(), files.csmip()):
        trace = read_record(saved(tmp_path, b"\n".join(content.splitlines()[:-1]))).channels[0]
        np.testing.assert_allclose(trace.values_m_s2, M_S2, atol=1e-5)


def test_samples_digitised_from_film_are_interpolated(tmp_path):
    times_s = np.append(0, np.random.default_rng(0).uniform(0.002, 0.012, COUNT - 1).cumsum())
    trace = read_record(saved(tmp_path, files.renadic(times_s, np.sin(11 * times_s)))).channels[0]
    np.testing.assert_allclose(trace.values_m_s2, np.sin(11 * np.arange(len(trace.values_m_s2)) / 200), atol=3e-3)


def test_directions_are_those_that_the_agencies_state(tmp_path):
    paths = [saved(tmp_path, write(), write.__name__) for write in (files.cwb, files.geonet, files.renadic)]
    assert [one.placement.direction for one in read_record(paths).channels] == ["up", "180°", "90°", "196°", "90°"]
