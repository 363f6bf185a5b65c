import gzip
import os
import random

import numpy as np
import pytest

from spanwatch.errors import InputError
from spanwatch.records import open_record, read_record
from tests.support import record_files as files
from tests.support.record_files import M_S2, START_S, saved, table, zipped

CSV = table().encode()


def test_a_zip_in_a_zip_is_read_and_other_files_are_named(tmp_path):
    inner = zipped({"a.csv": CSV, "__MACOSX/._a.csv": b"\0\5\x16\7", "plot.pdf": b"%PDF-1.4\0"})
    record = read_record(saved(tmp_path, zipped({"inner.zip": inner})))
    assert len(record.channels) == 2
    assert record.left_out == ("plot.pdf is left out: it is not a record in a known format.",)


def test_files_that_follow_each_other_are_one_channel(tmp_path):
    saved(tmp_path, files.miniseed(start_s=START_S + 4), "a")
    saved(tmp_path, files.miniseed(), "b")
    (trace,) = read_record(tmp_path, "counts:1e5").channels
    np.testing.assert_allclose(trace.values_m_s2, np.tile(M_S2, 2))


def test_namesakes_at_the_same_time_are_told_apart_by_their_files(tmp_path):
    paths = [saved(tmp_path, files.peer(), name) for name in ("a.AT2", "b.AT2")]
    assert [channel.name for channel in read_record(paths).channels] == ["090 (a.AT2)", "090 (b.AT2)"]


def test_the_digest_is_of_the_samples_alone(tmp_path):
    same = [CSV, gzip.compress(CSV), CSV.replace(b",", b";")]
    digests = [open_record(saved(tmp_path, content)).digest() for content in [*same, table(scale=1.01)]]
    assert digests[0] == digests[1] == digests[2] != digests[3]


def nested(depth):
    return zipped({"inner": nested(depth - 1)}) if depth else CSV


REFUSED = {
    "zip bomb": lambda: zipped({"a.csv": CSV + b"\n" * 40_000_000}),
    "as a zip bomb does": lambda: gzip.compress(files.peer() + b" " * 40_000_000),
    "more than 3 deep": lambda: nested(4),
    "more than 10,000 files": lambda: zipped(dict.fromkeys(map(str, range(10_001)), "x")),
    "cut off": lambda: gzip.compress(CSV)[:-200],
    "damaged": lambda: zipped({"a.csv": CSV}, compression=0).replace(b"1.4", b"1.5", 1),
    "binary file": lambda: random.Random(0).randbytes(100_000),
    "Save the sheet as xlsx or CSV": lambda: zipped({"[Content_Types].xml": "<a/>"}),
    "line is longer": lambda: CSV + b"1" * 3_000_000,
    "no samples": lambda: zipped({}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_no_record_is_refused(tmp_path, message):
    with pytest.raises(InputError, match=message):
        read_record(saved(tmp_path, REFUSED[message]()))


def test_a_mistyped_path_suggests_the_nearest(tmp_path):
    saved(tmp_path, CSV, "quake.csv")
    with pytest.raises(InputError, match=r"no such file.*'quake\.csv'"):
        read_record(tmp_path / "qauke.csv")


def test_a_pipe_is_refused_without_waiting_for_it(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="pipe or a device"):
        read_record(tmp_path / "pipe")
