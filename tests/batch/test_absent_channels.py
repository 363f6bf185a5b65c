import subprocess
import sys
from functools import cache

import pytest

from spanwatch.batch.analysis import analyze
from spanwatch.batch.reprocess.run import reprocess
from spanwatch.errors import InputError
from spanwatch.report.plots import save_plot
from spanwatch.site.loading import parse_site
from spanwatch.storage.store import Store
from spanwatch_sim.recording import simulate
from spanwatch_sim.replay import Replay
from spanwatch_sim.scenario import Damage, Earthquake
from tests.support.record_files import START_S, saved, zipped
from tests.support.stories import EXAMPLES

PIERS_TEXT = """
id = "river"
nodes = [{ id = "west-foot", role = "ground" }, { id = "east-foot", role = "ground" }, { id = "west" }, { id = "east" }]
components = [
  { id = "west-x", model = "pier", axis = "x", base = "west-foot", top = "west", frequency_hz = 2.5 },
  { id = "west-y", model = "pier", axis = "y", base = "west-foot", top = "west", frequency_hz = 3.0 },
  { id = "east-y", model = "pier", axis = "y", base = "east-foot", top = "east", frequency_hz = 3.5 },
]
"""
PIERS = parse_site(PIERS_TEXT)
DECK = parse_site(
    (EXAMPLES / "deck/site.toml").read_text().replace("sensors = { ", "sensors = { middle = [0, 2], ")
    + '\n[[nodes]]\nid = "middle"\n'
)
SITES = {site.id: site for site in (PIERS, DECK)}
GROUND = ("west-foot", "east-foot")
FOREIGN = "time,other.y\n0,1\n0.01,2\n"


@cache
def recording(site_id, day, damaged):
    damage = [Damage(part=damaged, at_s=0, share=0.3)] if damaged else []
    quake = Earthquake(at_s=16, pga_m_s2=0.4)
    return simulate(SITES[site_id], [quake], damage=damage, duration_s=60, start_s=START_S + day * 86_400, seed=day)


def record(folder, day, *, without=(), empty=(), site=PIERS, damaged=None, rows=None):
    """`without` and `empty` are the beginnings of headings."""
    folder.mkdir(exist_ok=True)
    path = recording(site.id, day, damaged).write_csv(folder / f"{day}.csv")
    headings, *cells = (line.split(",") for line in path.read_text().splitlines())
    cells = [
        ["" if name.startswith(empty) else cell for name, cell in zip(headings, row, strict=True)] for row in cells
    ]
    kept = [index for index, name in enumerate(headings) if not name.startswith(without)]
    path.write_text("".join(",".join(row[index] for index in kept) + "\n" for row in [headings, *cells[:rows]]))
    return path


def outcomes(event):
    return {part_id: part.cause or part.verdict for part_id, part in event.parts.items()}


@pytest.mark.parametrize(
    ("lack", "unknown", "reason"),
    [
        ({"without": "east."}, ["east-y"], "node east has no channel 'east.y'"),
        ({"without": "west.x"}, ["west-x"], "node west has no channel 'west.x'"),
        ({"empty": "west.x"}, ["west-x"], "node west has no samples in channel 'west.x'"),
        ({"without": "west-foot.y"}, ["west-y"], "node west-foot has no channel 'west-foot.y'"),
        ({"without": "west-foot"}, ["west-x", "west-y"], "node west-foot has no channel 'west-foot."),
    ],
)
def test_an_absent_channel_costs_only_the_parts_that_need_it(tmp_path, lack, unknown, reason):
    whole, lacking = analyze(PIERS, [record(tmp_path, 0), record(tmp_path, 1, **lack)]).records
    (event,) = lacking.events
    assert list(outcomes(event).items()) == [(p.id, "sensor" if p.id in unknown else "unchanged") for p in PIERS.parts]
    assert all(reason in event.parts[part_id].reason for part_id in unknown)
    assert event.intensity.pga_m_s2 > 0.1
    assert whole.warnings == ()
    assert f"{unknown[-1]} cannot be judged" in lacking.warnings[0]


def test_a_loss_is_found_beside_an_absent_axis_of_the_same_node(tmp_path):
    paths = [record(tmp_path, 0), record(tmp_path, 1, without="west.x", damaged="west-y")]
    assert outcomes(analyze(PIERS, paths).events[1]) == {"west-x": "sensor", "west-y": "loss", "east-y": "unchanged"}


def test_the_first_record_may_lack_a_channel_that_a_later_one_has(tmp_path):
    first, second = analyze(PIERS, [record(tmp_path, 0, without="east."), record(tmp_path, 1)]).events
    assert outcomes(first)["east-y"] == "sensor"
    assert outcomes(second) == {"west-x": "unchanged", "west-y": "unchanged", "east-y": "no_baseline"}


def test_a_zip_or_a_folder_may_lack_a_channel(tmp_path):
    packed = saved(tmp_path, zipped({"1.csv": record(tmp_path, 1, without="east.").read_bytes()}), "1.zip")
    folder = record(tmp_path / "2", 2, without="east.").parent
    events = analyze(PIERS, [record(tmp_path, 0), packed, folder]).events
    assert [outcomes(event)["east-y"] for event in events[1:]] == ["sensor", "sensor"]


def test_a_channel_that_no_record_names_is_refused_before_anything_is_stored(tmp_path):
    paths = [record(tmp_path, 0, without=("east.", "west.x")), record(tmp_path, 1, without="east.")]
    with pytest.raises(InputError, match=r"need 'east\.y', but.*No other record has it.*columns"):
        analyze(PIERS, paths, data=tmp_path / "data")
    with Store(tmp_path / "data") as store:
        assert store.events(PIERS.id) == []


def test_an_empty_column_shows_that_the_site_file_names_it_rightly(tmp_path):
    (event,) = analyze(PIERS, record(tmp_path, 0, empty="east.")).events
    assert outcomes(event)["east-y"] == "sensor"


def test_a_data_folder_shows_that_a_channel_was_there_unless_it_has_been_renamed(tmp_path):
    data, lacking = tmp_path / "data", record(tmp_path, 1, without="east.")
    analyze(PIERS, record(tmp_path, 0), data=data)
    renamed = parse_site(PIERS_TEXT.replace('id = "east" ', 'id = "east", columns = { y = "7" } '))
    with pytest.raises(InputError, match="need '7'"):
        analyze(renamed, lacking, data=data)
    with pytest.raises(InputError, match="need 'west-foot"):
        analyze(PIERS, saved(tmp_path, FOREIGN), data=data)
    (event,) = analyze(PIERS, lacking, data=data).events
    assert outcomes(event) == {"west-x": "unchanged", "west-y": "unchanged", "east-y": "sensor"}


@pytest.mark.parametrize(
    "lack",
    [{"without": GROUND}, {"empty": GROUND}, {"without": tuple(f"{n}.{axis}" for n in GROUND for axis in "xy")}],
)
def test_without_ground_motion_the_earthquake_is_found_on_the_structure(tmp_path, lack):
    analysis = analyze(PIERS, [record(tmp_path, 0), record(tmp_path, 1, **lack), record(tmp_path, 2)])
    _, event, later = analysis.events
    assert set(outcomes(event).values()) == {"sensor"}
    assert event.intensity.pga_m_s2 is None
    assert "no ground motion" in analysis.records[1].warnings[-1]
    assert later.verdict == "unchanged"
    save_plot(PIERS, [(event, analysis.traces[event.id])], tmp_path / "plot.svg")


@pytest.mark.parametrize("is_foreign", [False, True])
def test_a_record_with_no_ground_motion_and_no_event_is_not_passed_as_quiet(tmp_path, is_foreign):
    blind = saved(tmp_path, FOREIGN) if is_foreign else record(tmp_path, 0, without=GROUND, rows=1000)
    first, second = analyze(PIERS, [blind, record(tmp_path, 1)]).records
    assert "whether it holds an earthquake is not known" in first.warnings[-1]
    assert (len(first.events), len(second.events)) == (0, 1)


def test_a_deck_is_judged_without_a_spare_sensor_but_not_with_one_sensor_alone(tmp_path):
    paths = [
        record(tmp_path, 0, site=DECK),
        record(tmp_path, 1, site=DECK, without=("middle", "north-girder.x")),
        record(tmp_path, 2, site=DECK, without="middle.y", damaged="south-bearings"),
    ]
    analysis = analyze(DECK, paths)
    _, too_few, spared = analysis.events
    assert set(outcomes(too_few).values()) == {"sensor"}
    assert outcomes(spared) == {"north-bearings": "unchanged", "south-bearings": "loss"}
    assert "'middle.y'" in spared.nodes["middle"].fault
    save_plot(DECK, [(spared, analysis.traces[spared.id])], tmp_path / "plot.svg")


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_the_command_warns_once_on_standard_error(tmp_path, options):
    paths = [saved(tmp_path, PIERS_TEXT, "site.toml"), record(tmp_path, 0), record(tmp_path, 1, without="east.")]
    command = [sys.executable, "-m", "spanwatch", "analyze", *paths, *options]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stderr.count("1.csv has no samples of 'east.y' (node east), so east-y cannot be judged") == 1


def test_reprocessing_goes_on_past_absent_channels_and_says_so_again_when_resumed(tmp_path, caplog):
    folder = tmp_path / "records"
    record(folder, 0, without="east.")
    record(folder, 1, without=GROUND, rows=1000)
    record(folder, 2)
    for _ in range(2):
        caplog.clear()
        (outcome,) = reprocess([PIERS], [folder], tmp_path / "out", jobs=1)
        assert sum(outcome.verdicts.values()) == 2
        assert ["1.csv has no ground motion" in problem for problem in outcome.problems] == [True]
        assert "0.csv has no samples of 'east.y'" in caplog.text


def test_reprocessing_refuses_a_channel_that_no_record_names(tmp_path):
    folder = record(tmp_path / "records", 0, without="east.").parent
    (outcome,) = reprocess([PIERS], [folder], tmp_path / "out", jobs=1)
    assert "need 'east.y'" in outcome.problems[0]
    assert sum(outcome.verdicts.values()) == 0


def test_a_replay_sends_the_channels_that_each_record_has(tmp_path):
    lacking = record(tmp_path, 0, without="east.", rows=200)
    replay = Replay(PIERS, [lacking, record(tmp_path, 1, rows=200)], None)
    assert {packet.node_id for packet in replay.packets(replay.schedule[0], 0.0)} == {*GROUND, "west"}
    with pytest.raises(InputError, match=r"need 'east\.y'"):
        Replay(PIERS, [lacking], None)
