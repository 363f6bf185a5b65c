"""From records to a site file and a history, with no header read by hand."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import spanwatch
from spanwatch.batch.drafting.pairing import pairs_by_place
from spanwatch.batch.drafting.places import placed
from spanwatch.cli.date_order import in_date_order
from spanwatch.cli.record_plot import channel_plot
from spanwatch.cli.reporting import write_report
from spanwatch.cli.source import Source
from spanwatch.history.derivation import derive
from spanwatch.history.entries import AmbientEntry
from spanwatch.records.placement import stated
from spanwatch.records.reading import open_record
from spanwatch.site import Site, load_site
from tests.support.needs import shared
from tests.support.quakes import VERDICTS, write_records
from tests.support.record_files import SITE_TEXT, csmip, saved, table
from tests.support.staged import START_S, twin_piers
from tests.support.staged_windows import quiet_hours

TRUE_HZ = 1.8  # of the simulated pier, before it is damaged


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def verdicts(run, *words):
    return [event["verdict"] for event in json.loads(run("analyze", "--json", "site.toml", *words))["events"]]


def test_three_commands_lead_from_the_painter_street_archives_to_its_history(run):
    newest_first = sorted(shared("cases/zip-painter").glob("*.zip"), reverse=True)
    assert re.search(r"7 +Middle Bent: Top of Column +transverse", run("inspect", newest_first[0], "--plot", "one.png"))
    assert Path("one.png").read_bytes().startswith(b"\x89PNG")

    run("init", "--from", *newest_first)
    site = load_site("site.toml")
    (bent,) = site.components
    assert (site.node(bent.base).columns["y"], site.node(bent.top).columns["y"], bent.guessed) == ("3", "7", False)
    assert bent.frequency_hz == pytest.approx(4.1, rel=0.1)  # the poles of ARX fits to these records are 4.0 and 4.2 Hz

    history = run("analyze", "--by-date", "site.toml", *newest_first).partition("History")[2]
    assert re.search(
        r"after Hz.*1987-07-31.* unknown .* 4\.\d\d\s.*2016-12-05.* unchanged .* 4\.\d\d\s", history, re.DOTALL
    )


def test_a_direction_that_shows_no_resonance_is_left_out_and_said(run):
    said = run("init", "--from", shared("cases/zip-ridgecrest/ci39462536_ce33742p.zip"), "bridge.toml")
    assert "Channels 5 and 8 (longitudinal) are left out" in said
    (bent,) = load_site("bridge.toml").components
    assert (bent.name, bent.axis) == ("Bridge at Bent 3", "y")
    assert bent.frequency_hz == pytest.approx(3.4, rel=0.1)


def test_named_channels_give_the_simulated_frequency_and_verdicts(run, tmp_path):
    records = write_records(tmp_path)
    run("init", "--from", records[0])
    transverse = load_site("site.toml").components[0]
    assert (transverse.base, transverse.top, transverse.axis) == ("footing", "cap", "y")
    assert transverse.frequency_hz == pytest.approx(TRUE_HZ, rel=0.02)
    assert verdicts(run, "--by-date", *reversed(records)) == VERDICTS
    assert "use --by-date" in " ".join(run("analyze", "site.toml", *reversed(records)).split())


def test_unnamed_channels_are_a_guess_that_gets_no_verdict_until_it_is_confirmed(run, tmp_path):
    records = write_records(tmp_path)
    names = ["time", "cap.z", "cap.y", "footing.x", "footing.z", "footing.y"]
    for record in records:
        heading, *rows = (line.split(",") for line in record.read_text().splitlines())
        kept = [[name.split()[0] for name in heading].index(name) for name in names]
        lines = ["time,ch1,ch2,ch3,ch4,ch5", *(",".join(row[index] for index in kept) for row in rows)]
        record.write_text("\n".join(lines))
    assert "GUESS" in run("init", "--from", *records[:2])
    site = load_site("site.toml")
    assert [names[int(node.columns["y"][2:])] for node in site.nodes] == ["footing.y", "cap.y"]
    assert "marked as a guess" in " ".join(run("check", "site.toml").split())

    guessed = spanwatch.analyze(site, records, data=tmp_path / "data")
    assert {one.verdict for one in (*guessed.events, *guessed.conditions)} == {"unknown"}
    assert guessed.events[0].parts["pier"].frequency_hz.after == pytest.approx(TRUE_HZ, rel=0.02)
    Path("site.toml").write_text(re.sub(r"(?m)^guessed = .*", "", Path("site.toml").read_text()))
    assert verdicts(run, *records) == VERDICTS


def test_ambient_vibration_gives_a_guess_no_verdict_either():
    tables = twin_piers().model_dump(exclude_none=True)
    tables["components"][1]["guessed"] = True
    site = Site.model_validate(tables)
    conditions = derive(AmbientEntry(site, window) for window in quiet_hours(site, START_S, 2)).conditions
    assert {one.part for one in conditions if one.verdict != "unknown"} == {"west-pier"}


def record_with(tmp_path, *placements):
    """Channels 0, 1, ..., each with its location and direction."""
    record = open_record(saved(tmp_path, table(), "plain.csv"))
    channels = tuple(
        replace(record.channels[0], name=str(number), placement=stated(location=location, direction=direction))
        for number, (location, direction) in enumerate(placements)
    )
    return replace(record, channels=channels)


BASE, TOP = ("Pier 2: Pile Cap", "Tran"), ("Pier 2: Top of Column", "Tran")


@pytest.mark.parametrize(
    ("placements", "later", "doubts"),
    [
        ([BASE, TOP, ("Deck: Near West Abutment", "Tran"), ("Free Field", "Tran")], None, [None]),
        ([("BASE OF CENTER BENT", "90"), ("GIRDER AT MIDDLE BENT", "270")], None, [None]),
        ([BASE, ("Pier 3: Top of Column", "Tran")], None, []),
        ([BASE, ("Pier 2: Top of Column", "Long")], None, []),
        ([BASE, TOP, ("Pier 2: Deck Level", "Tran")], None, ["bearings"]),
        ([BASE, TOP, ("Abutment 1: Below Isolators", "Tran")], None, ["bearings"]),
        ([BASE, TOP, ("Pier 3: Footing", "Tran"), ("Pier 3: Cap", "Tran")], None, ["by itself"] * 2),
        ([BASE, TOP], [("BASE OF PIER 2", "360"), ("UNDERSIDE OF GIRDER AT PIER 2", "360")], [None]),
        ([BASE, TOP], [BASE, ("Pier 3: Top of Column", "Tran")], ["another place"]),
        ([BASE, TOP], [BASE, ("Free Field", "Tran")], ["another place"]),
        ([BASE, TOP], [("Pier 2: Pile Cap", "Long"), ("Pier 2: Top of Column", "Long")], ["another place"]),
    ],
)
def test_headers_pair_a_base_with_its_top_and_anything_less_is_a_guess(tmp_path, placements, later, doubts):
    records = [record_with(tmp_path, *each) for each in (placements, later) if each]
    pairs = pairs_by_place([placed(channel) for channel in records[0].channels], records)
    assert [(pair.base.name, pair.top.name) for pair in pairs] == [("0", "1"), ("2", "3")][: len(doubts)]
    for pair, doubt in zip(pairs, doubts, strict=True):
        assert doubt in " ".join(pair.doubts) if doubt else not pair.doubts


def test_a_station_with_no_structure_is_refused_and_nothing_is_written(run):
    assert "no such pair" in run("init", "--from", shared("data/motions/csmip/CE89146.V2"), status=2)
    assert not Path("site.toml").exists()


def test_a_folder_of_many_records_is_refused_with_the_remedy(run, tmp_path):
    write_records(tmp_path / "all")
    assert "Name each one" in run("init", "--from", tmp_path / "all", status=2)


def test_undated_records_are_not_sorted(run, tmp_path):
    Path("site.toml").write_text(SITE_TEXT)
    undated = write_records(tmp_path, ("a.csv", "b.csv"), start_s=0.0)
    assert "have no date" in run("analyze", "--by-date", "site.toml", *undated, status=2)


@pytest.mark.parametrize(
    "content",
    [table("Date: 2026-03-16\ntime,a,b", times_s=np.arange(200) / 100), csmip(time="unknown\r\nMARCH 16, 2026")],
    ids=["table", "CSMIP"],
)
def test_a_record_that_states_only_its_day_is_not_put_before_that_days_earthquake(tmp_path, content):
    aftershock, main = saved(tmp_path, content, "aftershock"), saved(tmp_path, table(), "main.csv")
    with pytest.raises(spanwatch.InputError, match=r"aftershock states no time of day.*main\.csv"):
        in_date_order([main, aftershock], None, None)
    earlier = saved(tmp_path, table("Date: 2026-03-15\ntime,a,b", times_s=np.arange(200) / 100), "earlier.csv")
    assert in_date_order([aftershock, earlier], None, None) == [earlier, aftershock]


def test_a_draft_keeps_a_unit_that_was_given_and_marks_one_that_is_assumed(run, tmp_path):
    record = write_records(tmp_path, ["small.csv"])[0]
    heading, rows = record.read_text().partition("\n")[0], np.loadtxt(record, delimiter=",", skiprows=1)
    rows[:, 1:] *= 100
    np.savetxt(record, rows, delimiter=",", header=heading, comments="")
    assert "The unit is probably wrong" in " ".join(run("init", "assumed.toml", "--from", record).split())
    assert re.search(r'# units = "m/s2" +# GUESS', Path("assumed.toml").read_text())
    run("init", "--from", record, "--units", "gal")
    assert spanwatch.analyze("site.toml", record).events[0].intensity.pga_m_s2 == pytest.approx(0.4, rel=0.1)


def test_a_report_says_that_its_records_are_out_of_order(capsys, tmp_path):
    Path("site.toml").write_text(SITE_TEXT)
    small, main = write_records(tmp_path, ["small.csv", "main.csv"])
    write_report(Source(Path("site.toml"), [main, small], None, None, None), None, None)
    assert "small.csv is judged against a later earthquake" in capsys.readouterr().err


def test_a_plotted_spectrum_has_the_frequency_and_the_power_of_a_sine(tmp_path):
    times_s = np.arange(6000) / 100
    rows = (f"{time_s:.2f},{9.81 + 2 * np.sin(2 * np.pi * 3 * time_s):.5f}" for time_s in times_s)
    Path("sine.csv").write_text("\n".join(["time,cap.z", *rows]))
    record = open_record("sine.csv")
    plot = channel_plot(record, record.channels[0])
    assert plot.frequencies_hz[plot.density.argmax()] == pytest.approx(3)
    assert np.sum(plot.density**2) * plot.frequencies_hz[1] == pytest.approx(2, rel=0.01)
    assert (np.nanmin(plot.extremes_m_s2), np.nanmax(plot.extremes_m_s2)) == pytest.approx((-2, 2), abs=0.01)
