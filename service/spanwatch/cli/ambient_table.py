"""What ambient vibration showed, for the terminal: the baseline, its modes, and how each part's condition went."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Final

from rich.console import Console, RenderableType
from rich.text import Text

from spanwatch.cli.finding_text import print_indented, verdict_text
from spanwatch.cli.tables import figure, make_table
from spanwatch.results.condition import Condition
from spanwatch.results.tracking import AmbientBaseline, BaselineMode, TrackedWindow
from spanwatch.site import Site
from spanwatch.text import printable
from spanwatch.triage.phrases import percent

_MODE_HEADINGS: Final = (">mode", ">baseline Hz", ">last window Hz", ">site file Hz", ">damping", "largest at")
_RUN_HEADINGS: Final = (">windows", ">events", "condition", "change")
_MOST_REMARKS: Final = 3


def describe_windows(windows: Sequence[TrackedWindow]) -> str:
    """As in "30 min of ambient vibration in 3 windows"."""
    total_s = sum(window.duration_s for window in windows)
    length = f"{total_s / 3600:.1f} h" if total_s >= 7200 else f"{total_s / 60:.0f} min"
    return f"{length} of ambient vibration in {len(windows)} window{'s' * (len(windows) != 1)}"


def print_baseline(console: Console, baseline: AmbientBaseline, windows: Sequence[TrackedWindow]) -> None:
    console.print(Text(f"Ambient baseline of {baseline.structure}", "bold"))
    own = [window.structures[baseline.structure] for window in windows if baseline.structure in window.structures]
    lines: list[RenderableType] = [Text(printable(one)) for one in (baseline.summary, baseline.site_file_remark) if one]
    for remark, count in Counter(one.remark for one in own if one.remark).most_common(_MOST_REMARKS):
        lines.append(Text(printable(f"In {count} of {len(own)} windows: {remark.rstrip('.')}."), "yellow"))
    if baseline.modes:
        last_hz = {mode.number: mode.frequency_hz for one in own[-1:] for mode in one.modes}
        rows = (_mode_row(at + 1, mode, last_hz.get(mode.number)) for at, mode in enumerate(baseline.modes))
        lines += [Text(" "), make_table(_MODE_HEADINGS, rows)]
    print_indented(console, lines)


def print_runs(console: Console, site: Site, conditions: Sequence[Condition]) -> None:
    """One line for each spell in which a part kept its verdict."""
    console.print(Text("Condition of each part over time", "bold"))
    headings = ("part", f"from ({site.zone})", "to", *_RUN_HEADINGS)
    print_indented(console, [make_table(headings, _run_rows(site, conditions))])


def _mode_row(rank: int, mode: BaselineMode, last_hz: float | None) -> list[str]:
    frequencies = (figure(value_hz, ".3f") for value_hz in (mode.frequency_hz, last_hz, mode.model_hz))
    largest = max(mode.shape, key=lambda channel: abs(mode.shape[channel]), default="-")
    return [str(rank), *frequencies, f"{mode.damping_ratio:.1%}", largest]


def _run_rows(site: Site, conditions: Sequence[Condition]) -> Iterator[list[str | Text]]:
    names = site.part_names
    for part_id in dict.fromkeys(condition.part for condition in conditions):
        own = (condition for condition in conditions if condition.part == part_id)
        for verdict, group in groupby(own, key=attrgetter("verdict")):
            run = list(group)
            times = (f"{condition.time.astimezone(site.zone):%Y-%m-%d %H:%M}" for condition in (run[0], run[-1]))
            windows = sum(condition.window_id is not None for condition in run)
            yield [
                names.get(part_id, part_id),
                *times,
                str(windows),
                str(len(run) - windows),
                verdict_text(verdict),
                _course(run),
            ]


def _course(run: Sequence[Condition]) -> str:
    changes = [percent(condition.change) for condition in run if condition.change is not None]
    course = ", then ".join(dict.fromkeys(changes[:1] + changes[-1:]))
    return course.replace("\N{MINUS SIGN}", "-") or "-"
