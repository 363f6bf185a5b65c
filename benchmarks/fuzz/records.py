"""Record files. Whatever one holds, it gives finite figures or an error that names it."""

from pathlib import Path
from tempfile import TemporaryDirectory

from tests.records.test_any_bytes import SEEDS, assert_result_or_clean_error


def check(data: bytes) -> None:
    with TemporaryDirectory() as folder:
        assert_result_or_clean_error(Path(folder), data)


def seeds() -> list[bytes]:
    return list(SEEDS.values())
