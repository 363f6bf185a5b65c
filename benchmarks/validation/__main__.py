"""Runs every experiment and writes docs/evidence/validation.md."""

import argparse
import platform
import sys
import textwrap
import time
from pathlib import Path

from benchmarks.validation import bridges, karthik, kuleli, lee_song, oreta, sajeeb, sensitivity
from benchmarks.validation.trials import SHARED

_PAGE = Path(__file__).resolve().parents[2] / "docs/evidence/validation.md"
_EXPERIMENTS = (bridges, kuleli, sensitivity, lee_song, sajeeb, oreta, karthik)

_OPENING = """# Published experiments

Each published experiment is repeated here by the paper's own method and by spanwatch's default. The papers are listed
with the [method](method.md#papers). `python -m benchmarks.validation` writes this page, in {minutes:.1f}
CPU-minutes on {machine}. It needs the recorded earthquakes in `../shared`.

A cell such as "0.21% (0.30%)" is the median and the worst of {seeds} noise seeds; a single figure is one run. "None"
means no estimate. "Default" is what an event reports, from UKF-RM and the fit that follows it, unless a section says
"the filter alone". Simulated responses come from code that shares no mechanics with the estimators. Their structures
obey the model exactly, which no real bridge does.

## What falls short

- Kuleli's shake-table (E-Defense) and Kumamoto records are not available, nor are the laboratory records of Sajeeb,
  Manohar and Roy or the San Fernando record of Lee and Song. Those experiments are not repeated.
- Lee and Song's filter did not converge as printed. Oreta's needed more passes than the paper's, and the default method
  cannot be given that problem. Their sections say more.
- On the oscillators of Sajeeb, Manohar and Roy, UKF-RM is mostly less exact than either particle filter. On their three
  masses, `particle` varies less between runs than plain sampling does, but its states are less exact.
- Lee and Song's and that paper's results are plots, so only their kind can be compared.
{shortfalls}
"""
_NO_SHORTFALL = "Where a paper gives a figure and the problem can be posed, the default's median is at least as good."


def write_page(tables, seeds, minutes):
    behind = [f"The default is behind. {shortfall}." for table in tables for shortfall in table.shortfalls()]
    silent = [f"The default gave no estimate. {case}." for table in tables for case in table.unanswered()]
    shortfalls = "".join(
        f"{textwrap.fill(f'- {line}', 120, subsequent_indent='  ')}\n" for line in silent + (behind or [_NO_SHORTFALL])
    )
    opening = _OPENING.format(
        seeds=seeds, minutes=minutes, machine=f"one {platform.machine()} core", shortfalls=shortfalls
    )
    return opening + "\n".join(map(str, tables))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="noise seeds for each experiment")
    parser.add_argument("--out", type=Path, default=_PAGE)
    options = parser.parse_args()
    if not SHARED.exists():
        parser.error(f"the recorded earthquakes are missing. Put them in {SHARED}")
    tables = []
    for experiment in _EXPERIMENTS:
        tables += experiment.tables(options.seeds)
        print(f"{experiment.__name__} done, {time.process_time():.0f} s of CPU so far", file=sys.stderr)
    page = write_page(tables, options.seeds, time.process_time() / 60)
    options.out.write_text(page, encoding="utf-8")
    print(page)


if __name__ == "__main__":
    main()
