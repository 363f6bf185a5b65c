"""Columns of temperature, as people write them."""

import pytest

from spanwatch.records.reading import open_record
from spanwatch.records.temperatures import node_temperatures, temperature_notes
from tests.support.streams import bridge

SITE = bridge()


def record_with(tmp_path, heading, cells, separator=","):
    """`cells` are by second."""
    rows = [["time", "footing.y", "cap.y", heading]]
    rows += [[str(1000 + at / 10), "0.5", "0.25", "" if at % 10 else cells.get(at // 10, "")] for at in range(400)]
    text = "\n".join(map(separator.join, rows[1:]))
    path = tmp_path / "record.csv"
    path.write_text(f"{separator.join(rows[0])}\n{text.replace('.', ',') if separator == ';' else text}\n", "utf-8")
    return open_record(path)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("cap.temperature_c", "-5"),
        ("CAP.Temperature_C", "-5.0"),
        ("Cap Temp (°C)", "\N{MINUS SIGN}5"),
        ("cap_temperature", "-5 °C"),
        ("cap.temperature_f", "23"),
        ("cap.temperature_c [degF]", "23"),
        ("cap temperature (F)", "23"),
        ("cap.temp [K]", "268.15"),
        ("cap [degC]", "-5"),
    ],
)
def test_a_sparse_column_is_a_temperature_and_no_acceleration(tmp_path, heading, cell):
    record = record_with(tmp_path, heading, {25: cell})
    assert [channel.name for channel in record.channels] == ["footing.y", "cap.y"]
    assert list(node_temperatures(SITE, record)) == [(1025, "cap", pytest.approx(-5))]
    assert not list(temperature_notes(SITE, record, "record.csv"))


def test_decimal_commas(tmp_path):
    record = record_with(tmp_path, "cap.temperature_c", {0: "12.5"}, ";")
    assert list(node_temperatures(SITE, record)) == [(1000, "cap", 12.5)]


def test_a_failed_thermometer_costs_only_its_own_readings(tmp_path):
    record = record_with(tmp_path, "cap.temperature_c", {0: "ERR", 10: "-127", 20: "7", 21: "9", 30: "85"})
    assert list(node_temperatures(SITE, record)) == [(1020, "cap", 8)]
    (note,) = temperature_notes(SITE, record, "record.csv")
    assert "outside -60 to 80 °C in 2 of its cells" in note


def test_a_temperature_of_no_node_is_not_guessed_at(tmp_path):
    record = record_with(tmp_path, "Temperature", {0: "41"})
    assert not list(node_temperatures(SITE, record))
    (note,) = temperature_notes(SITE, record, "record.csv")
    assert note.endswith("Write it as cap.temperature_c.")


def test_temperatures_may_have_a_slow_file_of_their_own(tmp_path):
    record_with(tmp_path, "remark", {})
    (tmp_path / "weather.csv").write_text("time,cap.temperature_c\n400,3\n1013,4\n")
    assert list(node_temperatures(SITE, open_record(tmp_path))) == [(400, "cap", 3), (1013, "cap", 4)]
