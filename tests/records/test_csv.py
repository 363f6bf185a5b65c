import re
from datetime import UTC, datetime

import numpy as np
import pytest

from spanwatch.errors import InputError
from spanwatch.records import open_record, read_record, source
from spanwatch.units import G_M_S2
from tests.support.record_files import COUNT, M_S2, START_S, saved, table

PLAIN = table()
HEADING, *ROWS = PLAIN.splitlines(keepends=True)
TIMES_S = START_S + np.arange(COUNT) / 100


def dated(spelling, hours=0):
    return lambda time_s: datetime.fromtimestamp(time_s + hours * 3600, UTC).strftime(spelling)


def with_decimal_commas(separator):
    return HEADING.replace(",", separator) + "".join(ROWS).replace(",", separator).replace(".", ",")


def with_row(index, row):
    return "".join([HEADING, *ROWS[:index], row + "\n", *ROWS[index + 1 :]])


SAVED_WAYS = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-be"),
    "shift-jis": ("橋の加速度記録\n" + table("時刻,footing.y,cap.y")).encode("cp932"),
    "windows code page": table("Zeit,footing.y [m/s²],cap.y [m/s²]").encode("cp1252"),
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip(),
    "semicolons and decimal commas": with_decimal_commas(";"),
    "tabs and decimal commas": with_decimal_commas("\t"),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', PLAIN),
    "points in times alone": re.sub(r"(;-?\d)\.", r"\1,", PLAIN.replace(",", ";")),
    "spaces": PLAIN.replace(",", "   "),
    "spaces after commas": PLAIN.replace(",", ", "),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', PLAIN),
    "title lines": "River Bridge\nDate,2026-03-16\nTime,12:00:00\n\n" + PLAIN,
    "commented heading": "# " + PLAIN,
    "row of units": table("time,footing.y,cap.y\ns,gal,gal", scale=100),
    "unit in brackets": table("Time [s],footing.y [g],cap.y (g)", scale=1 / G_M_S2),
    "unit as suffix": table("time_s,footing.y_mg,cap.y_mg", scale=1000 / G_M_S2),
    "empty rows": HEADING + "\n,,\n".join(ROWS),
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "footer": PLAIN + "\nEnd of data\nMean,0.1,0.1\n",
    "heading repeated": "".join([HEADING, *ROWS[:200], HEADING, *ROWS[200:]]),
    "newest first": HEADING + "".join(reversed(ROWS)),
    "rows written twice": "".join([HEADING, *ROWS[:200], *ROWS[190:]]),
    "index column": "," + HEADING + "".join(f"{index},{row}" for index, row in enumerate(ROWS)),
    "column of notes": HEADING.replace("\n", ",note\n") + "".join(ROWS).replace("\n", ',"fine, so far"\n'),
    "typeset minus": PLAIN.replace("-", "\N{MINUS SIGN}"),
    "negatives in brackets": re.sub(r"-([\d.]+)", r"(\1)", PLAIN),
    "thousands": table(stamp=lambda time_s: f'"{time_s:,.2f}"'),
    "unix milliseconds": table(stamp=lambda time_s: f"{time_s * 1000:.0f}"),
    "spreadsheet days": table(stamp=lambda time_s: f"{time_s / 86400 + 25569:.10f}"),
    "iso 8601": table(stamp=dated("%Y-%m-%dT%H:%M:%S.%fZ")),
    "iso 8601 with offset": table(stamp=dated("%Y-%m-%d %H:%M:%S.%f+09:00", 9)),
    "zone in heading": table("time (JST),footing.y,cap.y", dated("%Y/%m/%d %H:%M:%S.%f", 9)),
    "day first": table(stamp=dated("%d/%m/%Y %H:%M:%S.%f")),
    "dotted date": table(stamp=dated("%d.%m.%Y %H:%M:%S.%f")),
    "month first": table(stamp=dated("%m/%d/%y %I:%M:%S.%f %p")),
    "month by name": table(stamp=dated("%d-%b-%Y %H:%M:%S.%f")),
    "date and time apart": table("Date,Time,footing.y,cap.y", dated("%Y-%m-%d,%H:%M:%S.%f")),
}


@pytest.mark.parametrize("way", SAVED_WAYS)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, way):
    footing, cap = read_record(saved(tmp_path, SAVED_WAYS[way])).channels
    assert (footing.name, cap.name, cap.rate_hz) == ("footing.y", "cap.y", 100)
    assert cap.start_s == pytest.approx(START_S, abs=1e-4)
    np.testing.assert_allclose([footing.values_m_s2, cap.values_m_s2], [M_S2, -M_S2], atol=1e-5)


REFUSALS = {
    "": "the file is empty",
    HEADING: "line 1: there are no rows",
    "a,b\n1,2\n": "no column named 'time'",
    HEADING + ROWS[0]: "line 2: one row gives no sampling rate",
    with_row(7, f"{TIMES_S[7]:.2f},0.1,oops"): "line 9: 'oops' under 'cap.y' is not a number",
    with_row(7, f"{TIMES_S[7]:.2f},0.1,inf"): "line 9: 'inf' under 'cap.y'",
    with_row(7, f"{TIMES_S[7]:.2f},0.1,1e308"): "'cap.y' reaches 1e+308",
    with_row(7, f"{TIMES_S[7]:.2f},0,1,0,2"): "line 9: the row has 5 cells under 3 headings",
    with_row(7, "noon,0.1,0.2"): "line 9: 'noon' is not a time",
    table(times_s=TIMES_S.repeat(2)): "line 3: it has the time of line 2 but other values",
    table(stamp=dated("%Y-%m-%d %H:%M")): "spreadsheets drop fractions",
    table(stamp=dated("26-03-16 %H:%M:%S.%f")): "line 2: '26-03-16' may have the year or the day first",
    table(stamp=dated("03/02/2026 %H:%M:%S.%f")): "line 2: '03/02/2026' may have the day or the month first",
    "time;cap.y\n1;1,234\n2;1,250\n": "line 2: its commas may mark decimals or thousands",
    table("time,cap.y,cap.y"): "line 1: two columns are named 'cap.y'",
    table("time,footing.y [counts],cap.y"): "heading says 'counts'",
    table(times_s=np.cumsum(np.random.default_rng(1).lognormal(size=COUNT)), stamp=str): "not evenly spaced",
}


@pytest.mark.parametrize("content", REFUSALS, ids=REFUSALS.get)
def test_a_fault_is_named_with_its_place(tmp_path, content):
    with pytest.raises(InputError, match=rf"record\.csv.*{re.escape(REFUSALS[content])}"):
        read_record(saved(tmp_path, content, "record.csv"))


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#N/A"])
def test_an_empty_cell_is_a_lost_sample(tmp_path, cell):
    footing, cap = read_record(saved(tmp_path, with_row(7, f"{TIMES_S[7]:.2f},{cell},1"))).channels
    assert np.flatnonzero(np.isnan(footing.values_m_s2)).tolist() == [7]
    assert cap.values_m_s2[7] == 1


@pytest.mark.parametrize("missing", [1, 3, 250])
def test_missing_rows_are_a_gap_and_shift_nothing(tmp_path, missing):
    content = "".join([HEADING, *ROWS[:100], *ROWS[100 + missing :]])
    expected = M_S2.copy()
    expected[100 : 100 + missing] = np.nan
    np.testing.assert_allclose(read_record(saved(tmp_path, content)).channels[0].values_m_s2, expected)


@pytest.mark.parametrize(("rate_hz", "jitter_s"), [(128, 0), (99.9, 0), (100, 0.004)])
def test_the_rate_is_found_behind_rounded_or_jittery_times(tmp_path, rate_hz, jitter_s):
    times_s = START_S + np.arange(COUNT) / rate_hz + np.random.default_rng(0).uniform(-jitter_s, jitter_s, COUNT)
    trace = read_record(saved(tmp_path, table(times_s=times_s, stamp="{:.3f}".format))).channels[0]
    assert trace.rate_hz == pytest.approx(rate_hz, rel=2e-4)
    np.testing.assert_allclose(trace.values_m_s2, M_S2)


def test_times_of_day_run_on_through_midnight(tmp_path):
    trace = read_record(saved(tmp_path, table(times_s=TIMES_S - 2, stamp=dated("%H:%M:%S.%f", 12)))).channels[0]
    assert trace.start_s == 86_398
    np.testing.assert_allclose(trace.values_m_s2, M_S2)


def test_one_wild_time_costs_one_row(tmp_path):
    record = open_record(saved(tmp_path, with_row(7, "0.00,1,1")))
    assert (record.start_s, record.end_s) == (START_S, START_S + 4)
    assert "1 rows" in record.notes[0]


def test_a_column_that_fills_every_other_row_is_a_slower_channel(tmp_path):
    rows = [row if index % 2 else row.rpartition(",")[0] + ",\n" for index, row in enumerate(ROWS)]
    cap = read_record(saved(tmp_path, HEADING + "".join(rows))).channels[1]
    assert (cap.start_s, cap.rate_hz) == (START_S + 0.01, 50)
    np.testing.assert_allclose(cap.values_m_s2, -M_S2[1::2])


def test_a_column_of_velocity_is_named_and_left_out(tmp_path):
    record = read_record(saved(tmp_path, table("time,footing.y,speed [cm/s]")))
    assert (len(record.channels), record.left_out) == (1, ("speed is left out: it measures velocity.",))


def test_a_long_table_reads_the_same_and_counts_its_lines_across_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_CHARACTERS", 5000)
    rows = "".join(f"{index / 100:.2f},{index}\n" for index in range(9001))
    trace = read_record(saved(tmp_path, "time,a\n" + rows)).channels[0]
    np.testing.assert_array_equal(trace.values_m_s2, np.arange(9001))
    with pytest.raises(InputError, match="line 9003: 'x'"):
        read_record(saved(tmp_path, "time,a\n" + rows + "90.01,x\n"))
