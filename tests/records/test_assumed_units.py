"""A unit that no file states is said wherever a result is shown, and is checked."""

import json
import re

import numpy as np
import pytest
from typer.testing import CliRunner

from spanwatch.batch.analysis import analyze
from spanwatch.cli.main import build_app
from spanwatch.records import open_record
from spanwatch.records.assumed_units import site_unit_notes, unit_notes
from spanwatch.site.loading import parse_site
from spanwatch.storage.store import Store
from spanwatch_sim.recording import simulate
from spanwatch_sim.scenario import Earthquake
from tests.support.record_files import M_S2, SITE, SITE_TEXT, START_S, saved, table

ASSUMED = "m/s2 is assumed"


def resting(folder, gravity, scale=0.01):
    rows = (f"{row / 100},{value * scale},{gravity + value * scale}\n" for row, value in enumerate(M_S2))
    return saved(folder, "time,cap.y,cap.z\n" + "".join(rows))


@pytest.mark.parametrize(
    ("gravity", "scale", "units", "said"),
    [
        (-9.8, 1, None, "and gravity agrees"),
        (0, 1, None, "If it is g, accelerations and displacements are 9.8 times"),
        (1, 0.1, None, "cap.z rests at 1, which is gravity in g. If so, give --units g"),
        (981, 100, None, "gravity in cm/s2 or mg"),
        (9.8, 1, "g", "gravity in m/s2"),
        (0, 200, None, "cap.y would reach 31 g"),
    ],
)
def test_an_unstated_unit_is_checked_against_gravity_and_the_peak(tmp_path, gravity, scale, units, said):
    record = open_record(resting(tmp_path, gravity, scale), units)
    for notes in (unit_notes(record), site_unit_notes(SITE, record)):
        assert re.search(said, " ".join(notes))
        assert (ASSUMED in notes[0]) == (units is None)


def test_nothing_is_said_of_a_unit_that_is_given_and_plausible(tmp_path):
    site = parse_site(SITE_TEXT.replace('id = "cap"', 'id = "cap"\nunits = "g"'))
    assert site_unit_notes(site, open_record(resting(tmp_path, 1))) == []
    assert site_unit_notes(SITE, open_record(resting(tmp_path, 1), "g")) == []
    assert site_unit_notes(SITE, open_record(saved(tmp_path, table("time,footing.y [g],cap.y [g]")))) == []


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A site file and its earthquake, with times and without."""
    folder = tmp_path_factory.mktemp("assumed")
    saved(folder, SITE_TEXT, "site.toml")
    recording = simulate(SITE, [Earthquake(at_s=16, pga_m_s2=0.4)], duration_s=60, start_s=START_S)
    lines = recording.write_csv(str(folder / "timed.csv")).read_text().splitlines()
    saved(folder, "".join(line.partition(",")[2] + "\n" for line in lines), "untimed.csv")
    return folder


def run(*arguments):
    done = CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


@pytest.mark.parametrize("command", ["inspect", "modes", "analyze", "compare"])
def test_a_command_takes_a_rate_and_says_what_it_assumed(folder, command):
    site = [folder / "site.toml"] * (command not in ("inspect", "modes"))
    assert ASSUMED in " ".join(run(command, *site, folder / "untimed.csv", "--rate", 100).output.split())


def test_the_event_and_its_report_carry_the_assumption(folder, tmp_path):
    arguments = folder / "site.toml", folder / "untimed.csv", "--rate", 100
    (event,) = json.loads(run("analyze", *arguments, "--json").stdout)["events"]
    assert ASSUMED in event["notes"][0]
    timed = analyze(SITE, folder / "timed.csv").events[0]
    for name, part in timed.parts.items():
        np.testing.assert_allclose(event["parts"][name]["stiffness_ratio"]["after"], part.stiffness_ratio.after, 1e-4)
    run("report", *arguments, "--out", tmp_path / "report.html")
    assert ASSUMED in (tmp_path / "report.html").read_text()


def test_it_is_said_once_for_all_the_records_that_it_holds_for(folder):
    (note,) = analyze(SITE, [folder / "timed.csv", folder / "untimed.csv"], rate_hz=100).unit_notes
    assert note.startswith("timed.csv and untimed.csv: No unit is stated")


def test_a_stored_event_keeps_it(folder, tmp_path):
    analyze(SITE, folder / "timed.csv", data=tmp_path)
    assert ASSUMED in " ".join(analyze(SITE, folder / "timed.csv", data=tmp_path).unit_notes)
    with Store(tmp_path) as store:
        assert ASSUMED in store.events(SITE.id)[0].notes[0]
