"""What `modes` prints."""

import json
import math
from collections.abc import Sequence

from spanwatch.batch.modes import ModalAnalysis
from spanwatch.cli.tables import make_table, plain_console
from spanwatch.results.modes import MeasuredMode

_Z_95 = 1.96
_HEADINGS = (">mode", ">Hz", ">95% interval", ">damping %", ">95% interval", ">RMS mm/s2", "largest in the shape")
_SHOWN_ENTRIES = 3
_SMALL_ENTRY = 0.2


def modes_json(analysis: ModalAnalysis) -> str:
    modes = [
        {
            "frequency_hz": mode.frequency_hz,
            "frequency_interval_hz": _frequency_interval_hz(mode),
            "damping_ratio": mode.damping_ratio,
            "damping_interval": _damping_interval(mode),
            "rms_m_s2": mode.rms_m_s2,
            "shape": dict(zip(analysis.channels, mode.shape, strict=True)),
            "shape_error": mode.shape_error,
        }
        for mode in analysis.modes
    ]
    rest = {"hum_hz": analysis.hum_hz, "duration_s": analysis.duration_s, "remarks": analysis.remarks}
    return json.dumps({"modes": modes, **rest}, indent=2, allow_nan=False)


def print_modes(analysis: ModalAnalysis) -> None:
    console = plain_console()
    low_hz, high_hz = analysis.identification.searched_hz
    channels = f"{len(analysis.channels)} channel{'s' * (len(analysis.channels) > 1)}"
    console.print(
        f"{analysis.source}: {channels}, {analysis.duration_s:.0f} s, searched from {low_hz:.2g} to {high_hz:.3g} Hz",
        style="bold",
    )
    if analysis.modes:
        rows = (_row(number, mode, analysis.channels) for number, mode in enumerate(analysis.modes, 1))
        console.print(make_table(_HEADINGS, rows))
    for remark in analysis.remarks:
        console.print(remark)


def _row(number: int, mode: MeasuredMode, channels: Sequence[str]) -> tuple[str, ...]:
    places = 3 if mode.frequency_hz >= 1 else 4
    largest = sorted(zip(channels, mode.shape, strict=True), key=lambda entry: -abs(entry[1]))[:_SHOWN_ENTRIES]
    return (
        str(number),
        f"{mode.frequency_hz:.{places}f}",
        " to ".join(f"{hz:.{places}f}" for hz in _frequency_interval_hz(mode)),
        f"{100 * mode.damping_ratio:.1f}",
        " to ".join(f"{100 * ratio:.1f}" for ratio in _damping_interval(mode)),
        f"{1000 * mode.rms_m_s2:.3g}",
        ", ".join(f"{name} {value:+.2f}" for name, value in largest if abs(value) > _SMALL_ENTRY),
    )


def _frequency_interval_hz(mode: MeasuredMode) -> tuple[float, float]:
    return mode.frequency_hz - _Z_95 * mode.frequency_error_hz, mode.frequency_hz + _Z_95 * mode.frequency_error_hz


def _damping_interval(mode: MeasuredMode) -> tuple[float, float]:
    """Its logarithm is what was fitted, so the interval stays above zero."""
    factor = math.exp(_Z_95 * mode.damping_error / mode.damping_ratio)
    return mode.damping_ratio / factor, min(mode.damping_ratio * factor, 1.0)
