"""Each plot of an event, drawn on axes that the caller supplies. Time runs from the event's start."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any, Final

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, MaxNLocator

from spanwatch.report.settling import settled
from spanwatch.report.thinning import stride, thin, times_s
from spanwatch.results.event import Event, PartResult
from spanwatch.results.traces import GroundTraces, PartTraces, ResponseTraces, Series
from spanwatch.site.girder import PLAN
from spanwatch.triage.findings import PartFinding
from spanwatch.triage.phrases import DIRECTIONS, percent

STYLE: Final[dict[Any, Any]] = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#7b8594",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.xmargin": 0,
    "grid.color": "#e6e9ee",
    "legend.frameon": False,
    "legend.fontsize": 7,
    "lines.linewidth": 0.8,
    "text.parse_math": False,  # a "$" in a site's name is only a "$"
}
TIME_LABEL: Final = "Time from the trigger (s)"

_COLOURS = ("#0b62b5", "#c76a00", "#12805c", "#a4409a", "#5b6472", "#2a9fc9")
_BLUE, _ORANGE, _, _PURPLE = _COLOURS[:4]
_INK, _RED, _SHADE = "#1b2330", "#c0221b", "#eef1f5"
_POINTS = 2400
_MARGIN = 0.04  # of the highest stiffness shown, above and below
_LEAD_S = 3  # of ambient vibration before the trigger
_MM_PER_M = 1000
_N_PER_KN = 1000


def _line(axes: Axes, event: Event, series: Series, **style: Any) -> None:
    first_s = min(event.start, event.intensity.significant_start or event.start).timestamp() - _LEAD_S
    skipped = max(0, round((first_s - series.start_s) * series.rate_hz))
    shown = replace(series, start_s=series.start_s + skipped / series.rate_hz, values=series.values[skipped:])
    thinned = thin(shown, _POINTS)
    line_s = times_s(thinned, event.start.timestamp())
    axes.plot(line_s, thinned.values, **style)
    axes.update_datalim([(time_s, 0) for time_s in line_s[:1]], updatey=False)  # though it may begin with a gap


def _legend(axes: Axes) -> None:
    """Above the plot and to the right of its title, where it hides nothing."""
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, borderaxespad=0, columnspacing=1, handlelength=1.5)


def _shade_significant_duration(axes: Axes, event: Event) -> None:
    start, end = event.intensity.significant_start, event.intensity.significant_end
    if start and end:
        axes.axvspan((start - event.start).total_seconds(), (end - event.start).total_seconds(), color=_SHADE, zorder=0)


def draw_accelerations(axes: Axes, event: Event, channels: Mapping[str, Series]) -> None:
    _shade_significant_duration(axes, event)
    for (name, series), colour in zip(channels.items(), cycle(_COLOURS)):
        _line(axes, event, series, color=colour, linewidth=0.5, label=name)
    axes.set(title="Acceleration", ylabel="m/s²")
    if channels:
        _legend(axes)


def draw_husid(axes: Axes, event: Event, ground: GroundTraces | None) -> None:
    _shade_significant_duration(axes, event)
    if ground:
        _line(axes, event, ground.husid, color=_INK, linewidth=1.2)
    axes.set(title="Husid curve", ylabel="Share of Arias intensity", ylim=(-0.03, 1.03), yticks=[0.05, 0.5, 0.95])


def draw_stiffness(axes: Axes, event: Event, finding: PartFinding, traces: PartTraces | None, loss: float) -> None:
    """The settled running estimate in its band, the levels it is judged by, and the lowest and last stiffness."""
    part = event.parts[finding.part_id]
    ratio, shown = part.stiffness_ratio, traces and settled(traces, part)
    _shade_significant_duration(axes, event)
    if ratio.baseline is not None:
        axes.axhline(ratio.baseline, color=_INK, linestyle="--", label="baseline")
        axes.axhline(ratio.baseline * (1 - loss), color=_RED, linestyle=":", linewidth=1.2, label="threshold")
    if shown:
        _line(axes, event, shown.stiffness_ratio, color=_BLUE, linewidth=1.2, label="estimate")
    if ratio.minimum:
        axes.axhline(
            ratio.minimum, color=_PURPLE, linestyle="-.", label=f"lowest lasting {_in_words(part, ratio.minimum)}"
        )
    if ratio.after_interval and ratio.after is not None and (window := part.after_stretch):
        ends_s = [(moment - event.start).total_seconds() for moment in (window.start, window.end)]
        axes.plot(
            ends_s, [ratio.after] * 2, color=_ORANGE, linewidth=1.6, label=f"after {_in_words(part, ratio.after)}"
        )
        bounds = ratio.after_interval
        if part.aspect and ratio.baseline and part.change_interval:  # known far better than the stiffness itself
            bounds = ratio.baseline * (1 + part.change_interval[0]), ratio.baseline * (1 + part.change_interval[1])
        axes.fill_between(ends_s, *bounds, color=_ORANGE, alpha=0.25, linewidth=0)
    bottom, top = axes.get_ylim()  # before the band, which can be very wide
    if shown:
        low, high = stride(shown.stiffness_low, _POINTS), stride(shown.stiffness_high, _POINTS)
        band_s = times_s(low, event.start.timestamp())
        axes.fill_between(band_s, low.values, high.values, color=_BLUE, alpha=0.15, linewidth=0)
    title = f"{finding.name}, {DIRECTIONS[part.aspect]}" if part.aspect and ratio.after else finding.name
    axes.set_title(f"{title}: {part.verdict}", pad=13)  # the legend stands between it and the plot
    axes.set_ylim(max(0, bottom - _MARGIN * top), top * (1 + _MARGIN))
    _label_stiffness(axes, part)
    if axes.get_legend_handles_labels()[0]:
        _legend(axes)


def _in_words(part: PartResult, ratio: float) -> str:
    baseline = part.stiffness_ratio.baseline
    figures = [percent(ratio / baseline - 1)] if baseline else []
    if part.frequency_hz:
        figures.append(f"{part.design_frequency_hz * ratio**0.5:.2f} Hz")
    return ", ".join(figures) or f"{ratio:.2f}"


def _label_stiffness(axes: Axes, part: PartResult) -> None:
    """A ratio to the site file's guess can end at a healthy-looking 1.0 after a loss, so it is the last resort."""
    baseline, unit_hz, limits = part.stiffness_ratio.baseline, part.design_frequency_hz, np.array(axes.get_ylim())
    axes.set_ylabel("Ratio to site file\n(no baseline yet)")
    if baseline:
        changes = _round_values(*limits / baseline - 1)
        axes.set_yticks([baseline * (1 + change) for change in changes], [percent(change) for change in changes])
        axes.set_ylabel("Change from baseline")
    if part.frequency_hz:
        scale = axes.secondary_yaxis("right") if baseline else axes
        ticks_hz = _round_values(*unit_hz * np.sqrt(limits))
        scale.set_yticks([(tick_hz / unit_hz) ** 2 for tick_hz in ticks_hz], [f"{tick_hz:g}" for tick_hz in ticks_hz])
        scale.set_ylabel("Frequency (Hz)")


def _round_values(low: float, high: float) -> list[float]:
    return [float(tick) for tick in MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high) if low <= tick <= high]


def draw_response(axes: Axes, event: Event, channel: str, response: ResponseTraces) -> None:
    _line(axes, event, response.measured_m_s2, color=_INK, linewidth=0.7, label="measured")
    _line(axes, event, response.modelled_m_s2, color=_ORANGE, linewidth=0.5, label="modelled")
    axes.set(title=channel, ylabel="m/s²")
    _legend(axes)


def has_path(traces: PartTraces) -> bool:
    return len(traces.displacement_m) > 1 or bool(
        traces.displacement_m and (traces.force_per_mass_m_s2 or traces.force_n)
    )


def draw_loops(axes: Axes, name: str, traces: PartTraces) -> None:
    """A girder's part: its force against its displacement, in each direction."""
    axes.margins(0.05)
    for axis, colour in zip(PLAN, (_ORANGE, _BLUE), strict=True):
        if force := traces.force_n.get(axis):
            across_mm = traces.displacement_m[axis].values * _MM_PER_M
            axes.plot(across_mm, force.values / _N_PER_KN, color=colour, linewidth=0.5, label=DIRECTIONS[axis])
    axes.set(title=name, xlabel="Displacement (mm)", ylabel="Force (kN)")
    axes.legend(loc="upper left", handlelength=1, borderaxespad=0)


def draw_path(axes: Axes, name: str, traces: PartTraces) -> None:
    """A bearing group's trajectory in plan, or else the part's force against its displacement."""
    across_mm = {axis: series.values * _MM_PER_M for axis, series in traces.displacement_m.items()}
    axes.margins(0.05)
    if len(across_mm) > 1:
        axes.plot(across_mm["x"], across_mm["y"], color=_BLUE, linewidth=0.5)
        axes.set(title=name, xlabel="Longitudinal (mm)", ylabel="Transverse (mm)")
        axes.set_aspect("equal", adjustable="datalim")
    elif traces.force_per_mass_m_s2:
        axes.plot(*across_mm.values(), traces.force_per_mass_m_s2.values, color=_BLUE, linewidth=0.5)
        axes.set(title=name, xlabel="Displacement (mm)", ylabel="Force per mass (m/s²)")


def draw_spectra(axes: Axes, ground: GroundTraces, channels: Sequence[str]) -> None:
    for name, colour in zip(channels, cycle(_COLOURS)):
        axes.semilogx(ground.periods_s, ground.spectra_m_s2[name], color=colour, linewidth=1.1, label=name)
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.set(title="Response spectra, 5% damping", xlabel="Period (s)", ylabel="m/s²")
    axes.set_ylim(bottom=0)
    axes.legend()
