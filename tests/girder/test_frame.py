"""The girder's linear model, against textbook results and a time-domain solution."""

import math

import numpy as np
import pytest
from scipy import signal

from spanwatch.models.girder.assembly import girder_frame
from spanwatch.refinement.girder.prior import FitPrior
from spanwatch.refinement.girder.residuals import WindowSpectra
from spanwatch.refinement.girder.search import scaled_start, search
from spanwatch.site.girder import Girder

LENGTH_M, KG_PER_M, RIGIDITY_N_M2 = 60.0, 1e4, 2e11


def span(stiffness_n_per_m, width_m=1e-4, sensors=None, **keys):
    deck = {"mass_kg_per_m": KG_PER_M, "width_m": width_m, "bending_stiffness_n_m2": RIGIDITY_N_M2}
    line = {"kind": "bearings", "stiffness_n_per_m": stiffness_n_per_m}
    return Girder.model_validate(
        {
            "id": "span",
            "model": "girder",
            "segments": [deck | {"from_m": 0, "to_m": LENGTH_M}],
            "sensors": sensors or {"west": 0, "middle": 30, "east": 60},
            "supports": [line | {"id": "a", "at_m": 0, "base": "g1"}, line | {"id": "b", "at_m": 60, "base": "g2"}],
        }
        | keys
    )


def test_on_rigid_supports_it_is_a_simply_supported_beam():
    frequencies_hz, _ = girder_frame(span(1e14, axes=["y"])).modes()
    assert frequencies_hz[0] == pytest.approx(math.pi / 2 * math.sqrt(RIGIDITY_N_M2 / KG_PER_M) / LENGTH_M**2, rel=0.01)


def test_on_soft_bearings_it_sways_and_yaws_as_a_rigid_body():
    frequencies_hz, _ = girder_frame(span({"x": 4e4, "y": 1e4})).modes()
    sway_hz = math.sqrt(2e4 / (KG_PER_M * LENGTH_M)) / math.tau
    assert frequencies_hz[:3] == pytest.approx(sway_hz * np.array([1, math.sqrt(3), 2]), rel=1e-3)


def test_skewed_bearings_sway_along_their_own_line():
    frame = girder_frame(span({"x": 4e4, "y": 1e4}, skew_deg=30))
    _, shapes = frame.modes()
    swaying = shapes[:, frame.mass_shares(shapes)[:, 1].argmax()]
    along, across = (frame.deck_motion @ swaying).mean(axis=0)
    assert along / across == pytest.approx(-math.tan(math.radians(30)), rel=1e-3)
    assert len(list(frame.independent_frames())) == 1
    assert len(list(girder_frame(span(1e7)).independent_frames())) == 2


def test_a_sensor_of_one_axis_sees_its_own_direction():
    frame = girder_frame(span(1e7, sensors={"turned": {"at_m": 10, "angle_deg": 30, "axes": ["x"]}}))
    seen = frame.sensing @ frame.rigid_motion[: frame.coordinate_count]
    assert seen == pytest.approx(np.array([[math.cos(math.radians(30)), 0.5]]))


def test_windows_cut_from_mid_shaking_give_the_stiffness_exactly():
    """The response comes from scipy's integration of the same equations, so only the fit is on trial."""
    frame = girder_frame(span(2e7, width_m=10, axes=["y"]))
    truth = np.array([{"a y": 0.5, "b y": 1.4}.get(one.name, 1.0) for one in frame.parameters])
    count = frame.coordinate_count
    (k, ks), (c, cs), (m, _) = (np.split(one, [count], axis=1) for one in frame.assembled(truth))
    k, ks, c, cs = (np.linalg.solve(m, one) for one in (k, ks, c, cs))
    system = signal.StateSpace(
        np.block([[-c, np.eye(count)], [-k, 0 * k]]),
        -np.vstack([cs, ks]),
        np.hstack([frame.sensing, 0 * frame.sensing]),
        np.zeros((3, 2)),
    )
    noise = np.random.default_rng(0).normal(size=(30_000, 2))
    ground = signal.sosfilt(signal.butter(4, 6, fs=1000, output="sos"), noise, axis=0)
    response = signal.lsim(system, ground, np.arange(len(ground)) / 1000)[1]
    spectra = WindowSpectra.of(np.hstack([ground, response])[::10], [700, 1900], 600, 100, (0.4, 5), np.zeros(2))

    prior = FitPrior.of(frame)
    fit = search(frame, spectra, prior, scaled_start(frame, spectra, prior).scores)
    assert fit.ratios[frame.part_stiffnesses] == pytest.approx([0.5, 1.4], rel=0.003)
    assert fit.unexplained < 1e-4
