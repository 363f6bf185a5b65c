"""How long a user waits for the command. Times are by the clock, so the machine must be idle."""

import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from spanwatch.site import load_site
from spanwatch_sim.happenings import Earthquake
from spanwatch_sim.recording import simulate

SITE_FILE = Path(__file__).resolve().parents[1] / "examples/pier/site.toml"


def median_s(*words: object) -> float:
    """Of five runs, after one that compiles."""
    timings_s = []
    for _ in range(6):
        began_s = time.perf_counter()
        subprocess.run([sys.executable, "-m", "spanwatch", *map(str, words)], capture_output=True, check=True)
        timings_s.append(time.perf_counter() - began_s)
    return statistics.median(timings_s[1:])


def main() -> None:
    print(f"--help: {median_s('--help'):.2f} s")
    with TemporaryDirectory() as folder:
        recording = simulate(load_site(SITE_FILE), [Earthquake(at_s=16, pga_m_s2=2)], duration_s=86)
        record = recording.write_csv(Path(folder, "record.csv"))
        print(f"analyze on 86 s of a pier: {median_s('analyze', SITE_FILE, record):.2f} s")


if __name__ == "__main__":
    main()
