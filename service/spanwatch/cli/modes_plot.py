"""The figure that `modes --plot` writes: spectra, the stabilisation diagram, and each mode's shape."""

from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter
from scipy import ndimage

from spanwatch.batch.modes import ModalAnalysis
from spanwatch.errors import InputError
from spanwatch.modal.spectrum import transform
from spanwatch.report.panels import STYLE
from spanwatch.text import printable

_WIDTH_INCHES, _SPECTRA_INCHES, _SHAPE_INCHES = 10.0, 5.2, 1.25
_MOST_SHAPES = 24
_SHAPES_A_ROW = 3
_MOST_LABELS = 24
_NAMED_SPECTRA = 6
_BLUE, _RED, _GREY = "#0b62b5", "#c0221b", "#b4bbc6"


def save_modes_plot(analysis: ModalAnalysis, path: Path) -> None:
    rows = -(-min(len(analysis.modes), _MOST_SHAPES) // _SHAPES_A_ROW)
    heights = [_SPECTRA_INCHES, _SHAPE_INCHES * rows + 0.8][: 1 + bool(rows)]
    with rc_context(STYLE):
        figure = Figure(figsize=(_WIDTH_INCHES, sum(heights)), layout="constrained")
        figure.suptitle(analysis.source, fontsize=12, fontweight="bold")
        places = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
        spectra, diagram = places[0].subplots(2, sharex=True)
        _draw_spectra(spectra, analysis)
        _draw_diagram(diagram, analysis)
        if rows:
            _draw_shapes(places[1], analysis, rows)
        try:
            figure.savefig(path, dpi=130)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Name a file in a folder that you can write to.") from None


def _draw_spectra(axes: Axes, analysis: ModalAnalysis) -> None:
    """The channels on which modes are largest are named, and the others are grey."""
    low_hz, high_hz = analysis.identification.searched_hz
    spectrum = transform(analysis.window.read_m_s2(), analysis.window.rate_hz, high_hz)
    assert spectrum is not None
    edges = np.unique(np.geomspace(low_hz / spectrum.step_hz, len(spectrum.bins) - 1, 700).astype(int))
    hz = (edges[:-1] + edges[1:] - 1) / 2 * spectrum.step_hz
    power = np.add.reduceat(np.abs(spectrum.bins) ** 2, edges)[:-1] / np.diff(edges)[:, None]
    density = 1000 * np.sqrt(ndimage.gaussian_filter1d(power, 1.5, axis=0) / spectrum.step_hz * spectrum.present)
    strongest = sorted(analysis.modes, key=lambda mode: -mode.rms_m_s2)
    named = list(dict.fromkeys(int(np.argmax(mode.shape)) for mode in strongest))[:_NAMED_SPECTRA]
    for channel, values in zip(spectrum.channels, density.T, strict=True):
        if channel in named:
            axes.loglog(hz, values, label=printable(analysis.channels[channel]), zorder=3)
        else:
            axes.loglog(hz, values, color=_GREY, linewidth=0.4)
    for number, mode in enumerate(analysis.modes):
        place = (mode.frequency_hz, 0.95 - 0.06 * (number % 3))
        axes.annotate(str(number + 1), place, xycoords=axes.get_xaxis_transform(), ha="center", color=_BLUE, size=7)
    axes.set(title="Spectra", ylabel="mm/s² per √Hz")
    axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.margins(y=0.2)
    _mark_lines(axes, analysis)
    if named:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _draw_diagram(axes: Axes, analysis: ModalAnalysis) -> None:
    diagrams = analysis.identification.diagrams
    for stable, colour, label in ((False, _GREY, "unstable pole"), (True, _BLUE, "stable pole")):
        hz = [hz for each in diagrams for hz in each.frequencies_hz[each.stable == stable]]
        orders = [order for each in diagrams for order in each.orders[each.stable == stable]]
        axes.plot(hz, orders, ".", color=colour, markersize=2.5, label=label)
    _mark_lines(axes, analysis, labelled=True)
    axes.set(title="Stabilisation diagram", xlabel="Frequency (Hz)", ylabel="Model order")
    axes.set_xlim(analysis.identification.searched_hz)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _mark_lines(axes: Axes, analysis: ModalAnalysis, *, labelled: bool = False) -> None:
    modes_hz = tuple(mode.frequency_hz for mode in analysis.modes)
    for lines_hz, colour, label in ((modes_hz, _BLUE, "mode"), (analysis.hum_hz, _RED, "machine hum")):
        for index, hz in enumerate(lines_hz):
            axes.axvline(hz, color=colour, alpha=0.35, zorder=1, label=label if labelled and not index else None)


def _draw_shapes(place: SubFigure, analysis: ModalAnalysis, rows: int) -> None:
    modes, places = analysis.modes[:_MOST_SHAPES], np.arange(len(analysis.channels))
    left_out = f" (the first {len(modes)} of {len(analysis.modes)})" if len(modes) < len(analysis.modes) else ""
    place.suptitle(f"Shapes by channel, ± one standard deviation of the least certain entry{left_out}", fontsize=8.5)
    every = -(-len(places) // _MOST_LABELS)
    for index, mode in enumerate(modes):
        axes = place.add_subplot(rows, _SHAPES_A_ROW, index + 1)
        axes.bar(places, mode.shape, yerr=mode.shape_error, color=_BLUE, error_kw={"ecolor": _GREY, "linewidth": 0.8})
        title = f"{index + 1}: {mode.frequency_hz:.3f} Hz, {100 * mode.damping_ratio:.1f}% damping"
        axes.set(title=title, ylim=(-1.15, 1.15), yticks=(-1, 0, 1))
        lowest = index + _SHAPES_A_ROW >= len(modes)
        labels = [printable(name) if lowest else "" for name in analysis.channels[::every]]
        axes.set_xticks(places[::every], labels, rotation=90, fontsize=6)
