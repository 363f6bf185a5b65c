"""Fits a girder's frame to some windows' spectra: the most probable parameters, and how well they are known."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array, Complex, Mask
from spanwatch.models.girder.frame import GirderFrame
from spanwatch.refinement.girder.noise import relative_whitening, residual_whitening
from spanwatch.refinement.girder.prior import FitPrior, node_ids
from spanwatch.refinement.girder.residuals import OutputError, WindowSpectra

_FIRST_ERROR = 0.2  # of the response, which a search assumes
_DEPENDENCE = 2.0  # values in one window that count as one, since a model's error is smooth in frequency
_REWEIGHTINGS = 2
_APPROACH_STEPS = 4
_MOST_STEPS = 8
_SMALLEST_GAIN = 0.5  # in chi-squared
_LONGEST_STEP = 1.0  # in standard deviations of the prior


@dataclass(frozen=True, kw_only=True, eq=False)
class FrameFit:
    """A frame's unknowns, and their misfit to some windows under one set of weights."""

    frame: GirderFrame
    spectra: WindowSpectra
    prior: FitPrior
    whitening: Complex
    has_own_weights: bool = False  # they follow its residuals
    scores: Array  # how many of its standard deviations each of the prior's factors is from its mean

    @cached_property
    def unknowns(self) -> Array:
        return self.prior.means + self.prior.root @ self.scores

    @property
    def ratios(self) -> Array:
        return np.exp(self.unknowns[: len(self.frame.parameters)])

    @property
    def delays_s(self) -> dict[str, float]:
        """By node, against their median. Positive is late."""
        delays_s = self.unknowns[len(self.frame.parameters) :]
        return dict(zip(node_ids(self.frame), (delays_s - np.median(delays_s)).tolist(), strict=True))

    @cached_property
    def error(self) -> OutputError:
        delays_s = self._node_of_channel @ self.unknowns[len(self.frame.parameters) :]
        return OutputError(
            frame=self.frame,
            spectra=self.spectra,
            whitening=self.whitening,
            ratios=self.ratios,
            delays_s=delays_s,
            dependence=_dependence(len(self.spectra)) * self.has_own_weights,
        )

    @property
    def outputs(self) -> Complex:
        return self.spectra.values[..., len(self.frame.inputs) :]

    @cached_property
    def unexplained(self) -> float:
        """The share of the response that the model leaves, in the typical window."""
        left, whole = (np.sum(np.abs(one) ** 2, axis=(1, 2)) for one in (self.error.residuals, self.outputs))
        return float(np.median(left / whole))

    @cached_property
    def cost(self) -> float:
        return float(np.sum(self.error.whitened**2) + self.scores @ self.scores)

    @cached_property
    def evidence(self) -> float:
        """Higher for the better of two fits to the same windows, though each has weights of its own."""
        log_determinants = np.log(np.einsum("wfii->wfi", self.whitening).real).sum()
        return float(4 * log_determinants / _dependence(len(self.spectra)) - self.cost)

    @cached_property
    def covariance(self) -> Array:
        """Of the unknowns, with the prior's information."""
        return self.prior.root @ self._score_covariance @ self.prior.root.T

    def without_guess(self, chosen: Mask, log_error: float) -> tuple[Array, Array]:
        """The mean and covariance of some unknowns, with the parts' prior widened and centred on the fit.

        The site file's guess would otherwise shrink a loss. The other priors stay: freed, those values wander along
        curves, which no normal distribution can follow.
        """
        factors = self.prior.root[chosen].any(axis=0)
        root = self.prior.root[np.ix_(chosen, factors)]
        is_part = self.prior.root[np.flatnonzero(self.frame.part_stiffnesses)][:, factors].any(axis=0)
        information = np.linalg.inv(self._score_covariance[np.ix_(factors, factors)])
        covariance = np.linalg.inv(information + np.diag(is_part * ((root.max(axis=0) / log_error) ** 2 - 1)))
        pull = is_part * self.scores[factors]
        return self.unknowns[chosen] + root @ covariance @ pull, root @ covariance @ root.T

    def refined(self, reweightings: int = _REWEIGHTINGS) -> "FrameFit":
        """With weights that follow its residuals."""
        fit = self
        for _ in range(reweightings):
            whitening = residual_whitening(fit.error.residuals, fit.outputs) / math.sqrt(_dependence(len(fit.spectra)))
            fit = replace(fit, whitening=whitening, has_own_weights=True).descended()
        return fit

    def descended(self) -> "FrameFit":
        """By Levenberg-Marquardt steps, under the present weights."""
        fit, damping = self, 0.0
        for _ in range(_MOST_STEPS):
            fit, gain, damping = fit._step(damping)
            if gain < _SMALLEST_GAIN:
                break
        return fit

    def approached(self) -> "FrameFit":
        """By steps that take the sensors' motion as given (Sanathanan and Koerner's), which pass over false minima."""
        fit = self
        for _ in range(_APPROACH_STEPS):
            information, gradient = fit._linearised(at_measured_motion=True)
            step = -np.linalg.solve(information + np.eye(len(gradient)), gradient)
            fit = replace(fit, scores=fit.scores + step / max(np.abs(step).max() / _LONGEST_STEP, 1.0))
        return fit

    def _step(self, damping: float) -> tuple["FrameFit", float, float]:
        information, gradient = self._normal_equations
        of_noise = self.error.noise_gradient() @ self.prior.root[: len(self.frame.parameters)]
        curvatures, directions = np.linalg.eigh(information)
        for _ in range(_MOST_STEPS):
            step = -directions @ (gradient @ directions / (curvatures + 1 + damping))
            trial = replace(self, scores=self.scores + step)
            if np.abs(step).max() <= _LONGEST_STEP and (gain := self.cost - trial.cost - 2 * of_noise @ step) > 0:
                return trial, gain, damping / 4
            damping = max(5 * damping, 2.0)
        return self, 0.0, damping

    @cached_property
    def _normal_equations(self) -> tuple[Array, Array]:
        return self._linearised(at_measured_motion=False)

    def _linearised(self, *, at_measured_motion: bool) -> tuple[Array, Array]:
        """The data's information and the cost's half gradient, in units of the prior's errors."""
        by_ratio, by_delay = np.split(self.prior.root, [len(self.frame.parameters)])
        free = np.asarray(by_ratio.any(axis=1))
        information, gradient = self.error.normal_equations(free, at_measured_motion=at_measured_motion)
        root = np.vstack([by_ratio[free], self._node_of_channel @ by_delay])
        return root.T @ information @ root, gradient @ root + self.scores

    @cached_property
    def _score_covariance(self) -> Array:
        return np.asarray(np.linalg.inv(self._normal_equations[0] + np.eye(len(self.scores))))

    @property
    def _node_of_channel(self) -> Array:
        nodes = node_ids(self.frame)
        return np.eye(len(nodes))[[nodes.index(channel.node_id) for channel in self.frame.channels]]


def first_fit(frame: GirderFrame, spectra: WindowSpectra, prior: FitPrior) -> FrameFit:
    """At the prior's means, under weights that assume nothing of the residuals."""
    whitening = relative_whitening(spectra.values[..., len(frame.inputs) :])
    whitening /= _FIRST_ERROR * math.sqrt(_dependence(len(spectra)))
    return FrameFit(
        frame=frame, spectra=spectra, prior=prior, whitening=whitening, scores=np.zeros(prior.root.shape[1])
    )


def _dependence(windows: int) -> float:
    """Noise averages out over the windows, and the model's error does not. This lies between the two."""
    return _DEPENDENCE * math.sqrt(windows)
