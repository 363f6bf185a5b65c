"""Finds the tremors in a window: earthquakes too weak, or too local, to open an event."""

import math

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.pipeline.ambient.criteria import QUALITY
from spanwatch.pipeline.detection.levels import STEP, WINDOW_STEPS
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.units import G_M_S2


def find_tremors(levels_m_s2: Array, least_m_s2: float) -> Mask:
    """The seconds in which any of (second, channel) shakes far more than usual, and those in which that rings down.

    Such motion is not broadband, and is so much stronger than traffic that it alone would decide the modes.
    """
    strongest_m_s2 = levels_m_s2.max(axis=1, initial=0)
    usual_m_s2 = np.median(strongest_m_s2[strongest_m_s2 > 0]) if strongest_m_s2.any() else 0.0
    shaking = strongest_m_s2 > max(QUALITY.tremor_rise * usual_m_s2, least_m_s2)
    lasting = shaking & np.append(shaking[1:], False)  # the identification takes out knocks itself
    spoiled = np.convolve(lasting, np.ones(QUALITY.ring_down_s + 3))[1 : len(shaking) + 1] > 0
    return np.asarray(spoiled & (spoiled.mean() < 0.5))  # what fills most of a window is this site's traffic


def least_tremor_m_s2(release_level_m_s: float) -> float:
    """As an RMS of the ground. The Arias intensity of a steady motion is π a² t / 2g."""
    span_s = WINDOW_STEPS * STEP / GRID_RATE_HZ
    return QUALITY.tremor_share * math.sqrt(2 * G_M_S2 * release_level_m_s / (math.pi * span_s))
