"""Events for the terminal: the part to inspect first comes first, and each verdict has its reason."""

from collections.abc import Iterator

from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.text import Text

from spanwatch.cli.tables import figure, make_table
from spanwatch.report.summary import change_interval, parts_worst_first, percent, summarise
from spanwatch.results.event import Event, PartResult, Verdict
from spanwatch.text import printable

_STYLES: dict[Verdict, str] = {"loss": "bold red", "unknown": "yellow", "recovered": "cyan", "unchanged": "green"}
_HEADINGS = ("part", "verdict", ">baseline", ">during", ">after", ">change", "95% interval", ">peak mm")


def print_event(console: Console, event: Event) -> None:
    summary = summarise(event)
    parts = {part_id: event.parts[part_id] for part_id in parts_worst_first(event)}
    console.print(Text(f"{printable(event.source)}, {event.start:%Y-%m-%d %H:%M:%S} UTC", "bold"))
    lines: list[RenderableType] = [
        Text.assemble((f"{summary.headline}.", _STYLES[event.verdict]), " ", summary.advice),
        Text(f"Shaking: {', '.join(_shaking(event)) or 'not measured'}."),
        Text(f"Sensors: {summary.sensors}."),
        Text(" "),
        make_table(_HEADINGS, (_row(part_id, part) for part_id, part in parts.items())),
        Text(" "),
        *(Text.assemble((part_id, "bold"), f": {printable(part.reason)}") for part_id, part in parts.items()),
    ]
    for line in lines:
        console.print(Padding(line, (0, 0, 0, 2), expand=False))
    console.print()


def verdict_text(verdict: Verdict) -> Text:
    return Text(verdict, _STYLES[verdict])


def _shaking(event: Event) -> Iterator[str]:
    intensity = event.intensity
    if intensity.pga_m_s2 is not None:
        yield f"peak {intensity.pga_m_s2:.3g} m/s2"
    if intensity.arias_m_s is not None:
        yield f"Arias {intensity.arias_m_s:.3g} m/s"
    if intensity.d5_95_s is not None:
        yield f"D5-95 {intensity.d5_95_s:.1f} s"
    if event.truncated:
        yield "cut short before calm"


def _ascii(text: str) -> str:
    """A sign must survive any terminal."""
    return text.replace("\N{MINUS SIGN}", "-")


def _row(part_id: str, part: PartResult) -> list[str | Text]:
    ratio = part.stiffness_ratio
    return [
        part_id,
        verdict_text(part.verdict),
        *(figure(value, ".2f") for value in (ratio.baseline, ratio.during, ratio.after)),
        "-" if part.change is None else _ascii(percent(part.change)),
        _ascii(change_interval(part) or "-"),
        figure(part.peak_displacement_m and part.peak_displacement_m * 1000, ".1f"),
    ]
