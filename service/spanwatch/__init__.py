"""Tells which part of a bridge lost stiffness in an earthquake.

    import spanwatch

    for event in spanwatch.analyze("site.toml", ["small.csv", "main.csv"]).events:
        for name, part in event.parts.items():
            print(event.id, name, part.verdict, part.reason)

The names below are the public API. Each is imported at its first use, so that a driver on a small board, or
`spanwatch --help`, does not pay for numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spanwatch.batch.analysis import Analysis as Analysis
    from spanwatch.batch.analysis import analyze as analyze
    from spanwatch.batch.modes import ModalAnalysis as ModalAnalysis
    from spanwatch.batch.modes import find_modes as find_modes
    from spanwatch.errors import InputError as InputError
    from spanwatch.records import read_record as read_record
    from spanwatch.results.event import Event as Event
    from spanwatch.site import Site as Site
    from spanwatch.site import load_site as load_site

_HOMES = {
    "Analysis": "batch.analysis",
    "Event": "results.event",
    "InputError": "errors",
    "ModalAnalysis": "batch.modes",
    "Site": "site",
    "analyze": "batch.analysis",
    "find_modes": "batch.modes",
    "load_site": "site",
    "read_record": "records",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
