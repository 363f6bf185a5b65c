"""Fits a bilinear loop to the displacement and force of a line of isolators, which yield in both directions at once."""

import math
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import kernel
from spanwatch.refinement.girder.forces import high_pass_gain
from spanwatch.signals.spectra import fast_length

_YIELD_SHARES = np.geomspace(0.02, 0.8, 24)  # of the peak displacement


@dataclass(frozen=True, slots=True, kw_only=True)
class BilinearFit:
    """F = Kd u + Qd z, where z grows with u until its size is 1 at the yield displacement. Forces are in any one unit."""

    post_yield_stiffness: float  # Kd
    characteristic_strength: float  # Qd
    yield_displacement_m: float
    ductility: float
    misfit: float  # the share of the force's energy that is left

    @property
    def yield_force(self) -> float:
        return self.characteristic_strength + self.post_yield_stiffness * self.yield_displacement_m


def fit_bilinear(displacements_m: Array, forces: Array, rate_hz: float, corner_hz: float) -> BilinearFit | None:
    """Both are (axis, time), high-passed at that corner. None if no loop with positive stiffness and strength fits."""
    peak_m = float(np.sqrt(np.sum(displacements_m**2, axis=0)).max())
    length = fast_length(2 * forces.shape[1])
    gain = high_pass_gain(np.fft.rfftfreq(length, 1 / rate_hz), corner_hz)
    fits = []
    for yield_m in (peak_m * _YIELD_SHARES).tolist():
        z = _hysteretic(np.ascontiguousarray(displacements_m), yield_m)
        z = np.fft.irfft(np.fft.rfft(z, length) * gain, length)[:, : forces.shape[1]]
        design = np.column_stack([displacements_m.ravel(), z.ravel()])
        stiffness, strength = values = np.linalg.solve(design.T @ design, design.T @ forces.ravel())
        fit = BilinearFit(
            post_yield_stiffness=float(stiffness),
            characteristic_strength=float(strength),
            yield_displacement_m=yield_m,
            ductility=peak_m / yield_m,
            misfit=float(np.sum((forces.ravel() - design @ values) ** 2) / np.sum(forces**2)),
        )
        fits.append(fit)
    best = min(fits, key=lambda fit: fit.misfit)
    return best if best.post_yield_stiffness > 0 and best.characteristic_strength > 0 else None


@kernel
def _hysteretic(displacements_m: Array, yield_m: float) -> Array:
    """An elastic step, and then a radial return to the circle of yield."""
    z = np.zeros(displacements_m.shape)
    for time in range(1, z.shape[1]):
        square = 0.0
        for axis in range(len(z)):
            z[axis, time] = (
                z[axis, time - 1] + (displacements_m[axis, time] - displacements_m[axis, time - 1]) / yield_m
            )
            square += z[axis, time] ** 2
        for axis in range(len(z)):
            z[axis, time] /= max(math.sqrt(square), 1.0)
    return z
