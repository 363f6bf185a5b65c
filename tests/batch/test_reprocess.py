import json
import os
import subprocess
import sys
from contextlib import closing
from functools import partial

import pytest

from spanwatch.batch.analysis import analyze
from spanwatch.batch.reprocess import over_archive, run
from spanwatch.batch.reprocess.run import reprocess
from spanwatch.batch.reprocess.workers import LocalWorkers, WorkersLostError
from spanwatch.errors import InputError
from spanwatch.results.baselines import Acceptance
from spanwatch.storage.archive import Archive
from spanwatch.storage.packets import Packet
from spanwatch.storage.store import Store
from spanwatch.times import to_datetime
from tests.support.quakes import VERDICTS, recording, write_records
from tests.support.record_files import SITE, SITE_TEXT, START_S, saved

# The second earthquake is at its height where one piece of the archive ends and the next begins.
ARCHIVE_STARTS_S = [START_S + 100, START_S + 1200 - 24, START_S + 86_400]


class Inline:
    """Workers in this process, that are lost after some jobs."""

    count = 1

    def __init__(self):
        self.jobs, self.lost_after = 0, None

    def run(self, job):
        if self.jobs == self.lost_after:
            raise WorkersLostError("lost")
        self.jobs += 1
        return job()

    def close(self):
        pass


@pytest.fixture
def inline(monkeypatch):
    workers = Inline()
    monkeypatch.setattr(run, "_start_workers", lambda *_: workers)
    monkeypatch.setattr(run, "go_over_archive", partial(over_archive.go_over_archive, step_bytes=1))
    return workers


@pytest.fixture
def gateway_folder(tmp_path):
    """Its stored events are those of `analyze`, with a threshold so high that it saw no loss."""
    folder, lenient = tmp_path / "gateway", SITE.model_copy(update={"verdict": type(SITE.verdict)(loss=0.45)})
    recordings = [recording(number, start_s) for number, start_s in enumerate(ARCHIVE_STARTS_S)]
    analyze(lenient, [each.write_csv(tmp_path / f"{each.start_s}.csv") for each in recordings], data=folder)
    blocks = [block for each in recordings for block in each.blocks()]
    packets = [Packet.of(block, number, block.end_s + 0.1) for number, block in enumerate(blocks, 1)]
    Archive(folder).add(SITE.id, packets, "1")
    return folder


def events_in(folder, site_id=SITE.id):
    with Store(folder, create=False) as store:
        return store.events(site_id)[::-1]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_records_are_judged_in_the_order_of_their_times_not_their_names(tmp_path, inline):
    paths = write_records(tmp_path / "in")
    saved(tmp_path / "in", SITE_TEXT, "site.toml")
    (outcome,) = reprocess([SITE], [tmp_path / "in"], tmp_path / "out")
    assert events_in(tmp_path / "out") == list(analyze(SITE, paths).events)
    assert (outcome.verdicts["loss"], outcome.problems) == (2, [])


def test_an_undated_record_of_the_damaged_bridge_does_not_become_the_baseline(tmp_path, inline):
    write_records(tmp_path / "in", ["small.csv", "main.csv"])
    recording(2, 0.0).write_csv(tmp_path / "in/after.csv")
    (outcome,) = reprocess([SITE], [tmp_path / "in"], tmp_path / "out")
    assert [event.verdict for event in events_in(tmp_path / "out")] == VERDICTS[:2]
    assert "after.csv has no date" in outcome.problems[0]


def test_undated_records_go_by_their_names_wherever_their_times_begin(tmp_path, inline, caplog):
    (tmp_path / "in").mkdir()
    for number, start_s in enumerate([5.0, 0.0]):
        recording(number, start_s).write_csv(tmp_path / f"in/{number}.csv")
    (outcome,) = reprocess([SITE], [tmp_path / "in"], tmp_path / "out")
    assert (outcome.verdicts["loss"], outcome.problems) == (1, [])
    assert "in the order of their names: 0.csv and 1.csv" in caplog.text


def test_a_bad_record_is_reported_by_its_own_path_and_the_rest_go_on(tmp_path, inline):
    write_records(tmp_path / "in")
    bad = saved(tmp_path / "in", "time,footing.y,cap.y\n0,1,1\n1,x,1\n", "bad.csv")
    (outcome,) = reprocess([SITE], [tmp_path / "in"], tmp_path / "out")
    assert outcome.problems[0].startswith(f"{bad}, line 3")
    assert len(events_in(tmp_path / "out")) == 3


def test_a_run_resumes_without_doing_anything_twice(tmp_path, inline):
    write_records(tmp_path / "in")
    inline.lost_after = 4
    with pytest.raises(WorkersLostError):
        reprocess([SITE], [tmp_path / "in"], tmp_path / "out")
    inline.lost_after = None
    reprocess([SITE], [tmp_path / "in"], tmp_path / "out")
    assert inline.jobs == 6  # each record is dated once and analysed once
    assert [event.verdict for event in events_in(tmp_path / "out")] == VERDICTS


def test_a_record_older_than_those_already_judged_is_refused(tmp_path, inline):
    small = write_records(tmp_path / "in")[0]
    small.rename(tmp_path / "aside")
    reprocess([SITE], [tmp_path / "in"], tmp_path / "out")
    (tmp_path / "aside").rename(small)
    (outcome,) = reprocess([SITE], [tmp_path / "in"], tmp_path / "out")
    assert "later earthquakes have been judged without it" in outcome.problems[0]


def test_results_of_other_settings_are_not_mixed_in(tmp_path, inline):
    write_records(tmp_path / "in", ["small.csv"])
    reprocess([SITE], [tmp_path / "in"], tmp_path / "out")
    with pytest.raises(InputError, match="from another site file or method"):
        reprocess([SITE.with_method("ukf")], [tmp_path / "in"], tmp_path / "out")


def test_an_archive_gives_new_verdicts_and_is_left_alone(tmp_path, gateway_folder, inline):
    before, originals = contents(gateway_folder), events_in(gateway_folder)
    (outcome,) = reprocess([SITE], [gateway_folder], tmp_path / "out")
    events = events_in(tmp_path / "out")
    assert [(event.id, event.end) for event in events] == [(event.id, event.end) for event in originals]
    for event, original in zip(events, originals, strict=True):
        after = original.parts["pier-1"].stiffness_ratio.after
        assert event.parts["pier-1"].stiffness_ratio.after == pytest.approx(after, rel=1e-3)
    assert [(change.start, change.after) for change in outcome.changes] == [(each.start, "loss") for each in events[1:]]
    assert contents(gateway_folder) == before


def test_an_archive_resumes_in_the_middle_of_an_earthquake(tmp_path, gateway_folder, inline):
    inline.lost_after = 2
    with pytest.raises(WorkersLostError):
        reprocess([SITE], [gateway_folder], tmp_path / "out")
    assert len(events_in(tmp_path / "out")) == 1
    inline.lost_after = None
    reprocess([SITE], [gateway_folder], tmp_path / "out")
    assert [event.verdict for event in events_in(tmp_path / "out")] == VERDICTS
    assert inline.jobs == 4  # one for each piece


@pytest.mark.parametrize("part_id", ["pier-1", "renamed"])
def test_an_accepted_baseline_is_accepted_again_at_its_time(tmp_path, gateway_folder, inline, part_id):
    event_id, time = events_in(gateway_folder)[1].id, to_datetime(START_S + 7200)
    with Store(gateway_folder) as store:
        store.accept_baseline(SITE.id, Acceptance(part="pier-1", by="A", note="Seen", time=time, event_id=event_id))
    site = SITE.model_copy(update={"components": (SITE.components[0].model_copy(update={"id": part_id}),)})
    reprocess([site], [gateway_folder], tmp_path / "out")
    assert [event.verdict for event in events_in(tmp_path / "out")] == ["unknown", "loss", "unchanged"]


def test_original_results_cannot_be_the_output(tmp_path, gateway_folder):
    write_records(tmp_path / "in", ["small.csv"])
    with pytest.raises(InputError, match="lies within"):
        reprocess([SITE], [gateway_folder], gateway_folder / "again")
    with pytest.raises(InputError, match="holds original results"):
        reprocess([SITE], [tmp_path / "in"], gateway_folder)


def test_a_local_job_is_run_again_when_its_worker_is_killed(tmp_path):
    marker = tmp_path / "tried"
    kills_its_worker_once = f"test -e {marker} || (touch {marker}; kill -9 $PPID); echo done"
    with closing(LocalWorkers(1)) as workers:
        assert workers.run(partial(subprocess.getoutput, kills_its_worker_once)) == "done"
        with pytest.raises(WorkersLostError, match="keep ending"):
            workers.run(partial(os._exit, 1))


def test_the_command_runs_several_sites_on_local_processes(tmp_path):
    for name in ("east", "west"):
        write_records(tmp_path / "in" / name)
        saved(tmp_path, SITE_TEXT.replace("my-bridge", name), f"{name}.toml")
    words = ["reprocess", "east.toml", "west.toml", "--from", "in", "--out", "out", "--json"]
    done = subprocess.run([sys.executable, "-m", "spanwatch", *words], cwd=tmp_path, capture_output=True, check=True)
    assert [(each["site"], each["verdicts"]["loss"]) for each in json.loads(done.stdout)["sites"]] == [
        ("east", 2),
        ("west", 2),
    ]
