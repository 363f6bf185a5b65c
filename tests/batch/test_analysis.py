import gzip
import hashlib

import pytest

from spanwatch.batch.analysis import analyze
from spanwatch.errors import InputError
from spanwatch.records.reading import open_record
from spanwatch.storage.store import Store
from tests.support.quakes import LOSS, VERDICTS, write_records
from tests.support.record_files import SITE, saved


def test_later_records_are_judged_against_earlier_ones(tmp_path):
    shares = []
    analysis = analyze(SITE, write_records(tmp_path), progress=shares.append)
    assert [event.source for event in analysis.events] == ["small.csv", "main.csv", "after.csv"]
    assert [event.verdict for event in analysis.events] == VERDICTS
    assert analysis.events[-1].parts["pier-1"].change == pytest.approx(-LOSS, abs=0.02)
    assert list(analysis.traces) == [event.id for event in analysis.events]
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)


@pytest.mark.parametrize("correction", [{"units": "g", "rate_hz": 80}, {"rate_hz": 100}])
def test_a_record_is_not_stored_again_with_another_unit_or_rate(tmp_path, correction):
    (timed,) = write_records(tmp_path, ["timed.csv"])
    path = saved(tmp_path, "".join(line.partition(",")[2] + "\n" for line in timed.read_text().splitlines()))
    first = analyze(SITE, path, rate_hz=80, data=tmp_path / "data").events
    with pytest.raises(InputError, match="another unit or rate"):
        analyze(SITE, path, data=tmp_path / "data", **correction)
    with Store(tmp_path / "data") as store:
        assert tuple(store.events(SITE.id)) == first


def test_records_that_all_start_at_zero_have_events_of_their_own(tmp_path):
    small, main, _ = write_records(tmp_path, start_s=0.0)
    events = analyze(SITE, [small, small, main]).events
    assert events[0].start == events[1].start
    assert [event.verdict for event in events] == ["unknown", "unchanged", "loss"]


def test_a_record_that_is_given_after_a_later_one_gets_a_note(tmp_path):
    small, main, after = write_records(tmp_path)
    notes = [record.notes for record in analyze(SITE, [main, small, after]).records]
    assert notes[0] == notes[2] == ()
    assert "oldest first" in notes[1][0]


def test_a_record_without_a_date_is_never_out_of_order(tmp_path):
    dated, undated = write_records(tmp_path)[0], write_records(tmp_path / "undated", start_s=0.0)[1]
    assert analyze(SITE, [dated, undated]).records[1].notes == ()


def test_a_data_folder_carries_the_baseline_from_run_to_run(tmp_path):
    for path in write_records(tmp_path, start_s=0.0):
        analyze(SITE, path, data=tmp_path / "data")
    with Store(tmp_path / "data") as store:
        assert sorted(event.verdict for event in store.events(SITE.id)) == sorted(VERDICTS)


def test_with_a_data_folder_the_same_record_twice_counts_once(tmp_path):
    small = write_records(tmp_path)[0]
    copy = saved(tmp_path, gzip.compress(small.read_bytes()), "copy.gz")
    first = analyze(SITE, small, data=tmp_path / "data")
    again = analyze(SITE, [copy, small], data=tmp_path / "data")
    assert again.events == first.events
    assert "counts once" in again.records[0].notes[0]
    with Store(tmp_path / "data") as store:
        assert len(store.baselines(SITE).of("pier-1").readings) == 1


def test_a_record_counts_once_if_its_temperatures_were_stored_as_a_channel(tmp_path):
    heading, *rows = write_records(tmp_path)[0].read_text().splitlines()
    paths = {name: tmp_path / f"{name}.csv" for name in ("cap.temperature_c", "cap.other")}
    for name, path in paths.items():
        path.write_text("\n".join([f"{heading},{name}", *(f"{row},12.5" for row in rows)]))
    digest = hashlib.sha256()
    for channel in sorted(open_record(paths["cap.other"]).channels, key=lambda one: one.name.replace("other", "t")):
        name = channel.name.replace("other", "temperature_c")
        digest.update(f"{name} {channel.start_s:.3f} {channel.end_s:.3f}".encode())
        for _, values in channel.present(1.0):
            digest.update((values + 0.0).astype("<f4").data)
    first = analyze(SITE, paths["cap.other"], data=tmp_path / "data")
    with Store(tmp_path / "data") as store:
        store.save_record(SITE.id, digest.hexdigest(), [event.id for event in first.events])
    again = analyze(SITE, paths["cap.temperature_c"], data=tmp_path / "data")
    assert (again.events, "counts once" in again.records[0].notes[0]) == (first.events, True)


def test_a_mistyped_path_is_refused_before_anything_is_stored(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        analyze(SITE, [*write_records(tmp_path), tmp_path / "absent.csv"], data=tmp_path / "data")
    assert not (tmp_path / "data").exists()
