"""Usage: python -m benchmarks.fuzz packets|records|journal|broker SECONDS FOLDER

It goes on after a finding, and keeps the first input of each kind in FOLDER. A second run resumes from there.
"""

import hashlib
import sys
import traceback
import warnings
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import atheris

_TARGETS = ("packets", "records", "journal", "broker")
_LIMITS = ["-seed=1", "-max_len=32768", "-timeout=20", "-rss_limit_mb=2048", "-print_final_stats=1"]


def _keeping_findings(check: Callable[[bytes], None], folder: Path) -> Callable[[bytes], None]:
    def run(data: bytes) -> None:
        try:
            check(data)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            place = [frame for frame in frames if "site-packages" not in frame.filename][-1]
            path = folder / f"finding-{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"
            if not path.exists():
                path.write_bytes(data)
                print(f"Found {path}: {error!r:.200}", flush=True)

    return run


def main() -> None:
    if len(sys.argv) != 4 or sys.argv[1] not in _TARGETS:
        sys.exit(__doc__)
    name, seconds, folder = sys.argv[1], int(sys.argv[2]), Path(sys.argv[3])
    with atheris.instrument_imports(include=["spanwatch", "spanwatch_drivers"]):
        target = import_module(f"benchmarks.fuzz.{name}")
    corpus = folder / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    for seed in target.seeds():
        (corpus / hashlib.sha1(seed).hexdigest()).write_bytes(seed)
    warnings.simplefilter("error", RuntimeWarning)  # numpy's word for an overflow or a NaN
    options = [f"-max_total_time={seconds}", f"-artifact_prefix={folder}/", *_LIMITS]
    atheris.Setup([sys.argv[0], str(corpus), *options], _keeping_findings(target.check, folder))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
