"""The figure that `inspect --plot` writes: each channel's trace and spectrum, in bounded memory."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter
from scipy.signal import welch

from spanwatch.arrays import Array
from spanwatch.errors import InputError
from spanwatch.records.record import SpooledRecord
from spanwatch.records.sample_buffer import SpooledChannel
from spanwatch.report.panels import STYLE
from spanwatch.text import printable

MAX_CHANNELS = 40
_COLUMNS = 1500  # of a trace, each drawn from its least to its greatest sample
_SEGMENT_S = 10  # of Welch's method
_LEAST_SEGMENT = 16  # samples
_BAND_HZ = (0.2, 30.0)
_DECADES_SHOWN = 4
_BLUE = "#0b62b5"


@dataclass(frozen=True, slots=True, kw_only=True)
class ChannelPlot:
    """What is drawn of one channel, with its mean removed."""

    times_s: Array  # from the start of the record
    extremes_m_s2: Array  # (time, 2): the least and the greatest; NaN in a gap
    frequencies_hz: Array
    density: Array  # m/s2 per root Hz


def channel_plot(record: SpooledRecord, channel: SpooledChannel) -> ChannelPlot:
    step_s = max((record.end_s - record.start_s) / _COLUMNS, 1.001 / channel.rate_hz)
    least, greatest = np.full((2, _COLUMNS + 1), np.nan)
    length = max(_LEAST_SEGMENT, round(min(_SEGMENT_S, (channel.end_s - channel.start_s) / 2) * channel.rate_hz))
    frequencies_hz = np.fft.rfftfreq(length, 1 / channel.rate_hz).astype(np.float64)
    power, in_spectrum, total, count = np.zeros(len(frequencies_hz)), 0, 0.0, 0
    for times_s, values in channel.present(channel.default_scale(record.given_scale)):
        columns = np.minimum((times_s + channel.start_s - record.start_s) / step_s, _COLUMNS).astype(int)
        np.fmin.at(least, columns, values)
        np.fmax.at(greatest, columns, values)
        total, count = total + float(values.sum()), count + len(values)
        for unbroken in np.split(values, np.flatnonzero(np.diff(times_s) > 1.5 / channel.rate_hz) + 1):
            if len(unbroken) >= length:
                power += len(unbroken) * welch(unbroken, channel.rate_hz, nperseg=length)[1]
                in_spectrum += len(unbroken)
    return ChannelPlot(
        times_s=np.linspace(0.0, _COLUMNS * step_s, _COLUMNS + 1),
        extremes_m_s2=np.column_stack([least, greatest]) - total / max(count, 1),
        frequencies_hz=frequencies_hz,
        density=np.sqrt(power / max(in_spectrum, 1)),
    )


def save_record_plot(record: SpooledRecord, path: Path) -> None:
    shown = record.channels[:MAX_CHANNELS]
    left_out = f" (the first {len(shown)} of {len(record.channels)} channels)" * (len(shown) < len(record.channels))
    with rc_context(STYLE):
        figure = Figure(figsize=(11, 1.05 * len(shown) + 1), layout="constrained")
        figure.suptitle(record.place + left_out, fontsize=11, fontweight="bold")
        rows = figure.subplots(len(shown), 2, sharex="col", width_ratios=(2, 1), squeeze=False)
        for (trace, spectrum), channel in zip(rows, shown, strict=True):
            plot, stated = channel_plot(record, channel), channel.placement
            trace.plot(np.repeat(plot.times_s, 2), plot.extremes_m_s2.ravel(), color=_BLUE, linewidth=0.5)
            title = "; ".join(filter(None, (channel.name, stated.location, stated.direction)))
            trace.set(title=printable(title), ylabel="m/s²")
            _draw_spectrum(spectrum, plot)
        rows[-1, 0].set_xlabel("Time from the start of the record (s)")
        rows[-1, 1].set_xlabel("Frequency (Hz)")
        try:
            figure.savefig(path, dpi=110)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Name a file in a folder that you can write to.") from None


def _draw_spectrum(axes: Axes, plot: ChannelPlot) -> None:
    band = (plot.frequencies_hz >= _BAND_HZ[0]) & (plot.frequencies_hz <= _BAND_HZ[1]) & (plot.density > 0)
    if not band.any():
        axes.set_title("No spectrum: too few samples, or all alike", fontweight="normal")
        return
    frequencies_hz, density = plot.frequencies_hz[band], plot.density[band]
    axes.loglog(frequencies_hz, density, color=_BLUE)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FormatStrFormatter("%g"))
        axis.set_minor_formatter(NullFormatter())
    axes.set(ylabel="m/s²/√Hz", ylim=(2 * density.max() / 10**_DECADES_SHOWN, 2 * density.max()))
    axes.set_title(f"Spectrum, highest at {frequencies_hz[density.argmax()]:.3g} Hz", fontweight="normal")
