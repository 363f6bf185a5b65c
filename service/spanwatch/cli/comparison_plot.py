"""The figure that `compare --plot` writes: each part's stiffness against time, by every method."""

from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spanwatch.batch.compare import ComponentComparison, MethodComparison
from spanwatch.errors import InputError
from spanwatch.estimators.registry import METHODS
from spanwatch.report.panels import STYLE, TIME_LABEL
from spanwatch.report.thinning import times_s

_MOST_PANELS = 24
_PANEL_INCHES = (9.0, 2.2)


def save_comparison_plot(comparison: MethodComparison, path: Path) -> None:
    panels = [(each, part.id) for each in comparison.components for part in each.component.parts]
    shown = panels[:_MOST_PANELS]
    left_out = f" (the first {len(shown)} of {len(panels)} panels)" if len(shown) < len(panels) else ""
    with rc_context(STYLE):
        figure = Figure(figsize=(_PANEL_INCHES[0], _PANEL_INCHES[1] * len(shown) + 0.6), layout="constrained")
        figure.suptitle(comparison.site.title + left_out, fontsize=12, fontweight="bold")
        column = figure.subplots(len(shown), squeeze=False)[:, 0]
        for axes, (each, part_id) in zip(column, shown, strict=True):
            _draw(axes, each, part_id)
        column[-1].set_xlabel(TIME_LABEL)
        try:
            figure.savefig(path, dpi=130)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Name a file in a folder that you can write to.") from None


def _draw(axes: Axes, each: ComponentComparison, part_id: str) -> None:
    running = {method: result.parts[part_id].running for method, result in each.methods.items()}
    for method, series in running.items():
        colour = f"C{list(METHODS).index(method)}"
        axes.plot(times_s(series, each.event.start.timestamp()), series.values, color=colour, label=method)
    if (after := each.event.parts[part_id].stiffness_ratio.after) is not None:
        axes.axhline(after, color="black", linestyle="--", label="reported after")
    values = np.concatenate([series.values for series in running.values()])
    if np.isfinite(values).any():
        low, high = np.nanquantile(values, (0.01, 0.99))  # a filter's first swings would flatten the rest
        margin = 0.15 * (high - low) + 0.01
        axes.set_ylim(low - margin, high + margin)
    axes.set(title=f"{part_id}, {each.event.start:%Y-%m-%d %H:%M:%S} UTC", ylabel="Stiffness ratio")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
