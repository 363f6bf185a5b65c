"""How fast records are read and analysed, and the memory that a day-long one takes."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from spanwatch.batch.analysis import analyze
from spanwatch.records import site_blocks
from spanwatch.site.loading import parse_site
from spanwatch.site.template import site_template
from spanwatch_sim.recording import simulate
from spanwatch_sim.scenario import Earthquake

RECORD_S = 86
START_S = 1_767_225_600
HEADING = "time,footing.y,cap.y\n"


def best_cpu_s(work: Callable[[], object], repeats: int = 20) -> float:
    work()
    timings_s = []
    for _ in range(repeats):
        began_s = time.process_time()
        work()
        timings_s.append(time.process_time() - began_s)
    return min(timings_s)


def command_cost(*words: object) -> str:
    """Run from a fresh small process, since a child's peak memory starts from its parent's."""
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
        "print(f'{used.ru_utime + used.ru_stime:.2f} s of CPU, {used.ru_maxrss / 1000:.0f} MB')"
    )
    command = [sys.executable, "-c", script, sys.executable, "-m", "spanwatch", *map(str, words)]
    return subprocess.check_output(command, text=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}).strip()


def write_record(path: Path, quake: np.ndarray, minutes_of_calm: int) -> Path:
    noise = np.random.default_rng(0).normal(0, 5e-5, (6000, 2))
    cells = [f"{footing:.5f},{cap:.5f}" for footing, cap in noise]
    with path.open("w") as file:
        file.write(HEADING)
        for minute in range(minutes_of_calm):
            rows = zip(START_S + minute * 60 + np.arange(6000) / 100, cells, strict=True)
            file.writelines(f"{time_s:.2f},{cell}\n" for time_s, cell in rows)
        times_s = START_S + minutes_of_calm * 60 + np.arange(len(quake)) / 100
        np.savetxt(file, np.column_stack([times_s, quake]), ["%.2f", "%.5f", "%.5f"], ",")
    return path


def main() -> None:
    site = parse_site(site_template("pier"))
    measured = simulate(site, [Earthquake(at_s=16, pga_m_s2=2)], duration_s=RECORD_S).measured_m_s2
    quake = np.column_stack([measured["footing"][1], measured["cap"][1]])
    with TemporaryDirectory() as folder:
        site_file = Path(folder, "site.toml")
        site_file.write_text(site_template("pier"))
        record = write_record(Path(folder, "record.csv"), quake, 0)
        reading_s = best_cpu_s(lambda: list(site_blocks(site, record)))
        analysis_s = best_cpu_s(lambda: analyze(site, record))
        print(f"reading {RECORD_S} s of two channels: {reading_s * 1000:.1f} ms")
        print(f"analysing them: {analysis_s * 1000:.1f} ms, {RECORD_S / analysis_s:,.0f} times real time")
        print(f"the command, from a warm start: {command_cost('analyze', site_file, record)}")
        for minutes in (144, 1440):
            write_record(record, quake, minutes)
            size = f"{minutes / 60:g} h, {record.stat().st_size / 1e6:.0f} MB"
            print(f"{size}: inspect {command_cost('inspect', record)}", end="; ")
            print(f"analyze {command_cost('analyze', site_file, record)}")


if __name__ == "__main__":
    main()
