"""Ambient vibration through `analyze` and `reprocess`."""

import json
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from spanwatch.batch.analysis import analyze
from spanwatch.batch.reprocess import over_archive
from spanwatch.batch.reprocess import run as reprocessing
from spanwatch.batch.reprocess.run import reprocess
from spanwatch.site import Site, load_site
from spanwatch.storage.archive import Archive
from spanwatch.storage.packets import Packet
from spanwatch.storage.store import Store
from tests.batch.test_reprocess import Inline
from tests.support.streams import EPOCH_S, PIER, bridge, burst
from tests.support.trafficked_pier import PIER_HZ, as_blocks, shaken, spans, traffic, write_csv

SITE_TEXT = """id = "bridge"
nodes = [{ id = "footing", role = "ground" }, { id = "cap" }]
components = [{ id = "pier", model = "pier", axis = "y", base = "footing", top = "cap", frequency_hz = 2 }]
"""
RATE_HZ = 25


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    """A site file, 40 minutes of traffic, and then 20 with 30% less stiffness."""
    folder = tmp_path_factory.mktemp("ambient")
    (site_file := folder / "site.toml").write_text(SITE_TEXT)
    records = []
    for number, stiffness in enumerate((1.0, 1.0, 0.7)):
        channels = traffic(1200, rate_hz=RATE_HZ, frequency_hz=PIER_HZ * stiffness**0.5, seed=number)
        channels["cap.temperature_c"] = np.full(1200 * RATE_HZ, 12.5)
        records.append(write_csv(folder / f"{number}.csv", channels, from_s=77 + 1500 * number, rate_hz=RATE_HZ))
    return site_file, records


@pytest.fixture
def inline(monkeypatch):
    monkeypatch.setattr(reprocessing, "_start_workers", lambda *_: Inline())
    monkeypatch.setattr(reprocessing, "go_over_archive", partial(over_archive.go_over_archive, step_bytes=1))


def stored_windows(folder):
    with Store(folder, create=False) as store:
        return list(store.history("bridge").windows.measurements(EPOCH_S, EPOCH_S + 86_400))


def test_json_has_each_window_its_conditions_and_the_baseline(run, story):
    answer = json.loads(run("analyze", story[0], *story[1], "--json"))
    assert [each["window_id"] for each in answer["conditions"]] == [each["id"] for each in answer["windows"]]
    assert [each["temperatures_c"] for each in answer["windows"]] == [{"cap": 12.5}] * 6
    last = answer["conditions"][-1]
    assert (last["verdict"], last["source"], last["change"]) == ("loss", "2.csv", pytest.approx(-0.3, abs=0.02))
    assert (answer["events"], answer["ambient_baselines"][0]["stage"]) == ([], "established")


def test_the_terminal_gives_one_line_to_each_run_of_records_and_of_verdicts(run, story):
    lines = [line.split() for line in run("analyze", story[0], *story[1]).splitlines()]
    assert " ".join(lines[0]).startswith("0.csv to 2.csv (3 records): 60 min of ambient vibration in 6 windows")
    runs = [(line[7], int(line[5])) for line in lines if line[:2] == ["pier", "2026-01-01"]]
    assert (runs[-1][0], sum(count for _, count in runs)) == ("loss", 6)
    assert len(runs) < 6
    assert [float(line[1]) for line in lines if line[-1:] == ["cap.y"]] == [pytest.approx(PIER_HZ, rel=0.01)]


def test_a_data_folder_gives_the_same_and_counts_a_record_once(tmp_path, story):
    site_file, records = story
    plain, stored = analyze(site_file, records), analyze(site_file, [*records, records[0]], data=tmp_path)
    assert (stored.windows, stored.conditions) == (plain.windows, plain.conditions)
    assert stored.ambient_baselines == plain.ambient_baselines


def test_windows_and_an_event_of_one_record_stay_in_order(tmp_path):
    record = write_csv(tmp_path / "quake.csv", shaken(traffic(220), burst(70)))
    for data in (None, tmp_path / "data"):
        conditions = analyze(bridge(), record, data=data).conditions
        assert [each.window_id is not None for each in conditions] == [True, False, True]


def test_undated_records_keep_their_windows_apart(tmp_path):
    records = [write_csv(tmp_path / f"{seed}.csv", traffic(60, seed=seed), from_s=-EPOCH_S) for seed in (1, 2)]
    for data in (None, tmp_path / "data"):
        found = analyze(bridge(), records, data=data)
        assert [each.source for each in (*found.windows, *found.conditions)] == ["1.csv", "2.csv"] * 2


def test_a_structure_whose_channel_a_record_lacks_is_stated(tmp_path):
    site = Site(id="two", nodes=bridge().nodes, components=[PIER, PIER | {"id": "along", "axis": "x"}])
    channels = traffic(100)
    along = {"cap.x": channels["cap.y"], "footing.x": channels["footing.y"]}
    whole = write_csv(tmp_path / "whole.csv", channels | along)
    last = analyze(site, [whole, write_csv(tmp_path / "half.csv", channels, from_s=200)]).windows[-1]
    assert last.structures["pier"].modes
    assert "node cap has no channel 'cap.x'" in last.structures["along"].remark


def test_reprocessing_records_keeps_their_windows(tmp_path, story, inline):
    reprocess([load_site(story[0])], [story[0].parent], tmp_path)
    assert [each.id for each in stored_windows(tmp_path)] == [each.id for each in analyze(*story).windows]


def test_windows_run_on_across_the_pieces_of_an_archive_with_their_temperatures(tmp_path, inline):
    site, folder = bridge(ambient={"window_s": 500}), tmp_path / "gateway"
    channels = traffic(1500, rate_hz=RATE_HZ)
    warm = channels | {"cap.temperature_c": np.full(1500 * RATE_HZ, 21.0)}
    analyze(site, write_csv(tmp_path / "card.csv", warm, from_s=400, rate_hz=RATE_HZ), data=folder)
    blocks = as_blocks(channels, from_s=400, rate_hz=RATE_HZ, block_s=2)
    blocks = [replace(each, boot="a", seq=at // 2) for at, each in enumerate(blocks)]
    Archive(folder).add(site.id, [Packet.of(each, at, each.end_s + 0.1) for at, each in enumerate(blocks, 1)], "1")
    (outcome,) = reprocess([site], [folder], tmp_path / "out")
    assert outcome.problems == []
    windows = stored_windows(tmp_path / "out")
    assert spans(windows) == [(400, 900), (900, 1400), (1400, 1900)]
    assert [(each.temperatures_c, each.structures["pier"].measured_s) for each in windows] == [({"cap": 21}, 500)] * 3


def test_a_record_that_is_older_than_the_baseline_gets_a_note(story):
    site_file, (first, second, damaged) = story
    assert [record.notes for record in analyze(site_file, [first, second]).records] == [(), ()]
    assert "oldest first" in analyze(site_file, [damaged, first]).records[1].notes[0]
