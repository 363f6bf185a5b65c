import json

import numpy as np
import pytest

import spanwatch
from spanwatch.batch import modal_windows
from spanwatch.cli.main import main
from tests.support.needs import shared
from tests.support.vibration import PIER, hum, vibrate

START_S = 1_772_366_400


def write(path, values, rate_hz, names=("footing.y", "cap.y"), start_s=START_S):
    rows = np.column_stack([start_s + np.arange(len(values)) / rate_hz, values])
    np.savetxt(path, rows, ["%.3f"] + ["%.7f"] * len(names), ",", header=",".join(["time", *names]), comments="")
    return path


def run(capsys, *words):
    with pytest.raises(SystemExit) as stop:
        main(["modes", *map(str, words)])
    captured = capsys.readouterr()
    return stop.value.code, captured.out + captured.err


def frequencies_hz(analysis):
    return [mode.frequency_hz for mode in analysis.modes]


@pytest.fixture
def record(tmp_path):
    return write(tmp_path / "pier.csv", vibrate(PIER, 300, 25, 1) + hum(3.3, [3e-4, 3e-4], 300, 25), 25)


def test_json_has_intervals_and_shapes_by_channel(record, capsys):
    status, text = run(capsys, record, "--json")
    result = json.loads(text)
    assert status == 0
    for mode, true in zip(result["modes"], PIER, strict=True):
        assert mode["frequency_interval_hz"][0] < true.hz < mode["frequency_interval_hz"][1]
        assert mode["shape"] == pytest.approx({"footing.y": 2e-5 / true.rms_m_s2[1], "cap.y": 1}, abs=0.02)
    assert result["hum_hz"] == pytest.approx([3.3], abs=0.01)


def test_the_table_names_the_hum_and_a_plot_is_drawn(record, tmp_path, capsys):
    status, text = run(capsys, record, "--plot", tmp_path / "modes.svg")
    assert status == 0
    assert "Machine hum was rejected at 3.300 Hz." in text
    assert text.count("cap.y +1.00") == 2
    assert "earthquake" not in text
    assert "Stabilisation diagram" in (tmp_path / "modes.svg").read_text()


def test_noise_is_reported_as_such(tmp_path, capsys):
    path = write(tmp_path / "noise.csv", np.random.default_rng(0).normal(0, 1e-4, (1500, 2)), 25)
    status, text = run(capsys, path, "--plot", tmp_path / "noise.png")
    assert (status, "No mode stands out" in text) == (0, True)


@pytest.mark.parametrize(
    ("values", "words"), [(vibrate(PIER, 8, 25, 1), "at least 20 s"), (np.ones((900, 2)), "varies")]
)
def test_a_useless_record_is_refused_with_the_reason(values, words, tmp_path, capsys):
    status, text = run(capsys, write(tmp_path / "a.csv", values, 25))
    assert (status, words in text, "a.csv" in text) == (2, True, True)


def test_channels_may_differ_in_rate_and_start(tmp_path):
    cap = vibrate(PIER[:1], 200, 200, 2, noise_m_s2=1e-5)[:, 1:]
    fast = write(tmp_path / "fast.csv", cap, 200, ["a.y"])
    slow = write(tmp_path / "slow.csv", -0.5 * cap[1003::4], 50, ["b.y"], START_S + 1003 / 200)
    (mode,) = spanwatch.find_modes([fast, slow]).modes
    assert mode.shape == pytest.approx((1, -0.5), abs=0.03)


def test_several_records_narrow_the_interval(tmp_path):
    paths = [write(tmp_path / f"{n}.csv", vibrate(PIER, 200, 25, n), 25, start_s=START_S + n * 1e7) for n in range(3)]
    together, alone = spanwatch.find_modes(paths), spanwatch.find_modes(paths[0])
    assert frequencies_hz(together) == pytest.approx([1.8, 5.2], rel=0.01)
    assert together.duration_s == pytest.approx(600)
    assert together.modes[0].frequency_error_hz < alone.modes[0].frequency_error_hz


def test_a_long_record_is_read_a_window_at_a_time(record, monkeypatch):
    monkeypatch.setattr(modal_windows, "_LONGEST_S", 110)
    analysis = spanwatch.find_modes(record)
    assert analysis.window.duration_s == pytest.approx(100)
    assert frequencies_hz(analysis) == pytest.approx([1.8, 5.2], rel=0.01)


def test_an_earthquake_is_remarked_on(tmp_path):
    values = vibrate(PIER, 120, 25, 3)
    values[1500:2000] += np.hanning(500)[:, None] * np.random.default_rng(0).normal(0, 0.5, (500, 2))
    assert any("earthquake" in remark for remark in spanwatch.find_modes(write(tmp_path / "a.csv", values, 25)).remarks)


def test_a_real_bridge_shows_the_same_modes_on_four_days():
    for path in shared("cases/modes-hayward").glob("*.csv.gz"):
        found = np.array(frequencies_hz(spanwatch.find_modes(path)))
        assert all(np.abs(found / hz - 1).min() < 0.02 for hz in (1.75, 2.49, 3.65))
