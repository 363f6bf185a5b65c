"""Whatever a file holds, every parser gives believable channels or a clean error."""

import gzip
import json
import random
import re
from dataclasses import asdict

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.errors import InputError
from spanwatch.records import open_record
from spanwatch.records.summary import summarise
from tests.support.logger_files import EXAMPLES
from tests.support.record_files import saved, stationxml, table

pytestmark = pytest.mark.filterwarnings("error")

SEEDS = {name: content for name, (content, _, _) in EXAMPLES.items()} | {
    "stationxml": stationxml(("code='HNE' startDate='2020-01-01T00:00:00'", 1e5, "M/S**2")),
    "gzip": gzip.compress(table().encode(), mtime=0),
    "dated csv": table("Date,Time,a [g],b", lambda time_s: f"16/03/2026,12:00:{time_s % 60:05.2f}").encode(),
}
AWKWARD = [b"", b"0", b"-1", b"1e999", b"1e-320", b"nan", b"9" * 40, b"\xff\xfe", b"\0", b"\n", b'"', b",", b"\x1b[2J"]
DAMAGES_PER_FORMAT = 120


def damaged(content, rng):
    """Mostly near the head, where one byte decides much."""
    for _ in range(rng.randint(1, 3)):
        at = int(len(content) * rng.random() ** 3)
        number = re.compile(rb"[\d.]+").search(content, at)
        match rng.randrange(5):
            case 0 | 1 if number:
                content = content[: number.start()] + rng.choice(AWKWARD) + content[number.end() :]
            case 2:
                content = content[:at] + rng.choice(AWKWARD) + content[at + rng.choice([0, 1, 40, len(content)]) :]
            case _:
                noise = rng.randbytes(rng.choice([1, 1, 4]))
                content = content[:at] + noise + content[at + len(noise) :]
    return content


def assert_result_or_clean_error(folder, content):
    try:
        shown = json.dumps(
            [asdict(each) for each in summarise(open_record(saved(folder, content), "g"))], allow_nan=False
        )
    except InputError as error:
        shown = str(error)
    assert not re.search("[\x00-\x1f]", shown)
    assert shown.startswith(("[{", str(folder)))


@pytest.mark.parametrize("format", SEEDS)
def test_a_damaged_file_gives_a_result_or_a_clean_error(tmp_path, format):
    rng = random.Random(format)
    for _ in range(DAMAGES_PER_FORMAT):
        assert_result_or_clean_error(tmp_path, damaged(SEEDS[format], rng))


@pytest.mark.parametrize("format", SEEDS)
@given(kept=st.integers(0, 700), tail=st.binary(max_size=700))
def test_any_bytes_after_a_true_beginning_give_a_result_or_a_clean_error(tmp_path, format, kept, tail):
    assert_result_or_clean_error(tmp_path, SEEDS[format][:kept] + tail)
