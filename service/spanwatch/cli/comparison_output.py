"""What `compare` prints."""

import json
from collections.abc import Iterator

from spanwatch.batch.compare import ComponentComparison, MethodComparison
from spanwatch.cli.tables import figure, make_table, plain_console
from spanwatch.text import printable
from spanwatch.triage.aspects import ratio_unit

_HEADINGS = ("part", "method", ">during", ">after", ">fit", ">CPU ms")
_KEY = (
    "`reported` is what the default gives: ukf-rm, refined by a fit. "
    "Fit is the share of the whole component's response that a method's running estimate predicts."
)


def print_comparison(comparison: MethodComparison) -> None:
    console = plain_console()
    for note in comparison.notes:
        console.print(note, style="dim")
    for each in comparison.components:
        when = f"{each.event.start:%Y-%m-%d %H:%M:%S} UTC"
        console.print(f"{printable(each.event.source)}, {when}: {each.component.id}", style="bold")
        console.print(make_table(_HEADINGS, _rows(each)), "")
    console.print(f"Stiffness is a ratio to {ratio_unit(comparison.site)}. {_KEY}", style="dim")


def comparison_json(comparison: MethodComparison) -> str:
    rows = [
        {
            "event": each.event.id,
            "component": each.component.id,
            "method": method,
            "fit": result.fit,
            "cpu_s": result.cpu_s,
            "parts": {part_id: {"during": part.during, "after": part.after} for part_id, part in result.parts.items()},
        }
        for each in comparison.components
        for method, result in each.methods.items()
    ]
    return json.dumps({"site": comparison.site.id, "results": rows}, indent=2, allow_nan=False)


def _rows(each: ComponentComparison) -> Iterator[tuple[str, ...]]:
    for part in each.component.parts:
        reported = each.event.parts[part.id].stiffness_ratio
        yield part.id, "reported", figure(reported.during, ".3f"), figure(reported.after, ".3f"), "", ""
        for method, result in each.methods.items():
            ratios = (figure(ratio, ".3f") for ratio in (result.parts[part.id].during, result.parts[part.id].after))
            yield "", method, *ratios, f"{result.fit:.1%}", f"{1000 * result.cpu_s:.0f}"
