"""How far each structure's ambient baseline has come, for people."""

import numpy as np

from spanwatch.history.ambient.baseline import PresentBaseline, is_established
from spanwatch.history.ambient.criteria import PAIRING
from spanwatch.history.ambient.mode_filter import ModeFilter, Regressors
from spanwatch.history.ambient.pairing import frequency_of
from spanwatch.history.ambient.state import KnownWeather, ModalBaseline
from spanwatch.history.ambient.structures import ModelledStructure, modelled_structures
from spanwatch.history.ambient.weather import steady_at
from spanwatch.history.ambient.wording import lack_of_baseline, needed_s
from spanwatch.history.state import SiteState
from spanwatch.results.tracking import AmbientBaseline, BaselineMode
from spanwatch.site import Site
from spanwatch.site.components import OneMass

_POINTS = 24


def ambient_baselines(site: Site, state: SiteState) -> list[AmbientBaseline]:
    """One for each of the site's structures."""
    return [_summarise(one, one.baseline_in(state.ambient)) for one in modelled_structures(site)]


def _summarise(structure: ModelledStructure, baseline: ModalBaseline | None) -> AmbientBaseline:
    own = {"structure": structure.structure.id, "parts": structure.part_ids, "needs_s": needed_s(baseline)}
    if structure.model is None:
        summary = "A girder that stands on another component has no ambient baseline. Make them one girder."
        return AmbientBaseline.model_validate(own | {"stage": "none", "summary": summary})
    if baseline is None or not baseline.modes:
        return AmbientBaseline.model_validate(
            own | {"stage": "none", "summary": f"No baseline yet: {lack_of_baseline(None, None)}."}
        )
    modes = _modes(PresentBaseline.of(baseline, structure, baseline.weather, 0.0))
    fits, remark = _against_site_file(structure, modes)
    return AmbientBaseline(
        **own,
        stage="established" if is_established(baseline) else "provisional",
        summary=_summary(baseline, len(modes)),
        since=baseline.since,
        fits_site_file=fits,
        site_file_remark=remark,
        temperature_range_c=baseline.weather.range_c,
        modes=modes,
    )


def _summary(baseline: ModalBaseline, count: int) -> str:
    found = f"{count} mode{'s' * (count != 1)} since {baseline.since:%Y-%m-%d %H:%M} UTC"
    if is_established(baseline):
        summary = f"The baseline has {found}."
    else:
        summary = f"Provisional, with {found}: {lack_of_baseline(baseline, None)}."
    if not baseline.is_undoubted:
        summary += " It began while a call to inspect stood, so it cannot end that call."
    if not baseline.weather.is_measured:
        summary += " With no thermometer, a slow loss in all parts at once cannot be told from the season."
    return f"{summary} In the last window, {baseline.obstacle}." if baseline.obstacle else summary


def _modes(present: PresentBaseline) -> tuple[BaselineMode, ...]:
    modes = [
        BaselineMode(
            number=one.mode.number,
            frequency_hz=usual.frequency_hz,
            damping_ratio=usual.damping_ratio,
            shape={
                name: value
                for name, value, is_seen in zip(present.stored.channels, usual.shape, one.is_seen, strict=True)
                if is_seen
            },
            model_hz=one.mode.model_hz,
            against_temperature=_law(one, present.stored.weather),
        )
        for one, usual in zip(present.filters, present.usual_modes(), strict=True)
        if one.mode.is_regular or one.mode.model_index is not None
    ]
    return tuple(sorted(modes, key=lambda mode: mode.frequency_hz))


def _law(mode: ModeFilter, weather: KnownWeather) -> tuple[tuple[float, float], ...]:
    """In steady weather."""
    if weather.range_c is None or weather.range_c[0] == weather.range_c[1]:
        return ()
    return tuple(
        (at_c, frequency_of(mode.log_square(Regressors(steady_at(weather, at_c)).expected)))
        for at_c in np.linspace(*weather.range_c, _POINTS).tolist()
    )


def _against_site_file(structure: ModelledStructure, modes: tuple[BaselineMode, ...]) -> tuple[bool, str]:
    paired = [(mode.frequency_hz, mode.model_hz) for mode in modes if mode.model_hz]
    if not paired:
        return (
            False,
            "None of the measured modes is like one of the site file's. Check its axes, masses and stiffnesses.",
        )
    measured_hz, model_hz = max(paired, key=lambda pair: max(pair) / min(pair))
    if any(isinstance(one, OneMass) and not one.has_frequency for one in structure.structure.components):
        return True, f"The site file gives no frequency. It was measured as {paired[0][0]:.2f} Hz."
    figures = f"{measured_hz:.2f} Hz was measured where it gives {model_hz:.2f} Hz"
    if max(measured_hz, model_hz) / min(measured_hz, model_hz) < PAIRING.fitting_frequency_factor:
        return True, f"The site file fits: {'at worst, ' * (len(paired) > 1)}{figures}."
    return (
        False,
        f"The site file does not fit: {figures}. Check its masses and stiffnesses. Changes are still measured.",
    )
