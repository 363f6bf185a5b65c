"""Every command either works on a girder, or refuses it with a reason."""

import json
import re

import pytest

from spanwatch.batch.analysis import analyze
from spanwatch.batch.model_choice import model_warnings
from spanwatch.cli.main import main
from spanwatch.site.loading import parse_site
from spanwatch_sim.happenings import Earthquake
from spanwatch_sim.recording import simulate
from tests.assessment import test_stacked
from tests.support.girders import DAMAGED, SITE, TEXT, recording


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("girder")
    (folder / "site.toml").write_text(TEXT)
    (folder / "records/bridge").mkdir(parents=True)
    for number in (0, 1):
        recording(number).write_csv(folder / f"records/bridge/{number}.csv")
    return folder


def checked(run, tmp_path, text):
    (tmp_path / "site.toml").write_text(text)
    review = json.loads(run("check", tmp_path / "site.toml", "--json"))
    girder = review["components"][0]["girder"]
    return review, girder, {f"{one['part']} {one['axis']}": one for one in girder["stiffnesses"]}


def test_check_gives_the_modes_and_what_could_be_detected(run, tmp_path):
    review, girder, rows = checked(run, tmp_path, TEXT)
    assert review["warnings"] == review["components"][0]["confused_parts"] == []
    assert review["components"][0]["natural_frequencies_hz"] == [mode["frequency_hz"] for mode in girder["modes"]]
    (sway,) = (mode for mode in girder["modes"] if mode["direction"] == "x")
    assert sway["frequency_hz"] == pytest.approx((1.64e8 / (96 * 14000 * 1.08)) ** 0.5 / 6.283, rel=0.03)
    assert sway["mass_share"]["x"] > 0.99
    assert SITE.verdict.loss < rows["pier-1 y"]["varying"]["loss"] < 0.4
    assert "pier-2" in rows["pier-1 x"]["uniform"]["confused_with"]
    assert "all move alike" in run("check", tmp_path / "site.toml")


def test_check_asks_for_a_sensor_on_a_cap_that_has_none(run, tmp_path):
    run("init", tmp_path / "recipe.toml", "--model", "isolated")
    lines = (tmp_path / "recipe.toml").read_text().splitlines()
    _, girder, rows = checked(run, tmp_path, "\n".join(line for line in lines if '"cap-2"' not in line))
    assert girder["added_sensor"]["top_of"] == "pier-2"
    assert (rows["isolators-1 y"]["source"], rows["isolators-1 y"]["stiffness_n_per_m"]) == ("isolators", 2 * 26e6)


def test_check_warns_that_measured_has_no_effect(run, tmp_path):
    review, _, _ = checked(run, tmp_path, TEXT + "measured = true")
    assert "measured = true has no effect on a girder" in review["warnings"][0]


THIRD_LINE = '{ id = "far", support = "footing", positions_m = [[45, 3], [45, -3]], stiffness_n_per_m = 8e6 },\n'
SECOND_PIER = (
    '[[components]]\nid = "other"\nmodel = "pier"\naxis = "y"\nbase = "abutment"\ntop = "west"\nfrequency_hz = 2'
)


@pytest.mark.parametrize(
    ("text", "finding"),
    [
        (test_stacked.TEXT, "pier: it carries span"),
        (test_stacked.TEXT.replace('{ id = "free"', THIRD_LINE + '{ id = "free"'), "3 lines of bearings"),
        (test_stacked.TEXT.replace("[15, ", "[65, "), "too long to be rigid"),
        (test_stacked.TEXT.rpartition("[[components]]")[0] + SECOND_PIER, "If one deck joins them"),
    ],
)
def test_the_wrong_model_is_warned_of(text, finding):
    (warning,) = (one for one in model_warnings(parse_site(text, "site.toml")) if finding in one)
    assert 'model = "girder"' in warning


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["analyze", "--method", "particle"], "does not suit model 'girder'"),
        (["compare"], "is a girder"),
        (["compare", "--component", "girder"], "is a girder"),
        (["tune"], "is a girder"),
        (["levels"], "has no levels"),
    ],
)
def test_what_does_not_suit_a_girder_is_refused(run, folder, words, reason):
    command, *options = words
    assert reason in run(command, folder / "site.toml", folder / "records/bridge/0.csv", *options, status=2)


def test_reprocess_and_baseline_work(run, folder, tmp_path):
    run("reprocess", folder / "site.toml", "--from", folder / "records", "--out", tmp_path, "--jobs", 1)
    shown = json.loads(run("baseline", "show", "--data", tmp_path, "--json"))
    assert [one["part"] for one in shown["conditions"] if one["verdict"] == "loss"] == [DAMAGED]
    run("baseline", "accept", DAMAGED, "--data", tmp_path, "--by", "Ada", "--note", "replaced")
    shown = json.loads(run("baseline", "show", "--data", tmp_path, "--json"))
    assert "loss" not in [one["verdict"] for one in shown["conditions"]]


@pytest.mark.parametrize(
    ("column", "cost", "unknown"),
    [
        ("deck-mid.y", "the other sensors are used alone", set()),
        ("seat-a.y", "bearings-a cannot be judged", {"bearings-a"}),
    ],
)
def test_the_warning_of_an_absent_channel_says_what_it_costs(folder, tmp_path, column, cost, unknown):
    rows = [line.split(",") for line in (folder / "records/bridge/1.csv").read_text().splitlines()]
    (absent,) = (index for index, name in enumerate(rows[0]) if name.startswith(column))
    (tmp_path / "1.csv").write_text("\n".join(",".join(row[:absent] + row[absent + 1 :]) for row in rows))
    record = analyze(SITE, [folder / "records/bridge/0.csv", tmp_path / "1.csv"]).records[-1]
    assert cost in record.warnings[0]
    assert record.events[0].parts[DAMAGED].verdict == "loss"
    assert {part_id for part_id, part in record.events[0].parts.items() if part.cause == "sensor"} == unknown


def test_a_continuous_bridge_written_as_a_deck_is_warned_of_by_check_and_beside_its_results(run, capsys, tmp_path):
    text = test_stacked.TEXT.replace('{ id = "free"', THIRD_LINE + '{ id = "free"')
    (tmp_path / "site.toml").write_text(text)
    assert "3 lines of bearings" in run("check", tmp_path / "site.toml")
    record = simulate(parse_site(text), [Earthquake(at_s=12, pga_m_s2=0.5)], duration_s=40).write_csv(
        tmp_path / "a.csv"
    )
    with pytest.raises(SystemExit):
        main(["analyze", str(tmp_path / "site.toml"), str(record)])
    printed = capsys.readouterr()
    assert "3 lines of bearings" in printed.err
    assert not re.search(r"\d{3}%", printed.out)
