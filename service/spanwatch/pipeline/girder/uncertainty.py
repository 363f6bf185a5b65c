"""The error model of a girder: what the fit's own covariance lacks, and the estimate that is stored."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.girder.frame import GirderFrame, Order
from spanwatch.pipeline.girder.criteria import ERRORS
from spanwatch.refinement.girder.fit import FrameFit
from spanwatch.results.joint import JointEstimate
from spanwatch.site.girder import Girder

_NUDGE = 1e-4


def split_covariance(frame: GirderFrame, ratios: Array) -> Array:
    """Over all parameters: every way of sharing a group's stiffness among its springs that keeps their sum."""
    covariance = np.zeros((len(ratios), len(ratios)))
    for group in {one.group for one in frame.parameters} - {None}:
        members = [index for index, one in enumerate(frame.parameters) if one.group == group]
        shares = ratios[members] * [frame.parameters[index].design_value for index in members]
        keeping_sum = np.eye(len(members)) - np.outer(shares, shares) / (shares @ shares)
        covariance[np.ix_(members, members)] = ERRORS.split**2 * keeping_sum
    return covariance


def model_log_errors(girder: Girder, fit: FrameFit) -> Array:
    """How far each parameter scatters between events for what the model lacks."""
    supports, shares = {one.id: one for one in girder.supports}, _energy_shares(fit)
    errors = []
    for index, (parameter, matrix) in enumerate(zip(fit.frame.parameters, fit.frame.matrices, strict=True)):
        support = supports.get(parameter.name.partition(" ")[0])
        floor, gain = (ERRORS.floor, ERRORS.gain) if parameter.part else (ERRORS.other_floor, ERRORS.other_gain)
        if support and support.kind == "abutment":
            floor = ERRORS.soil_floor
        elif support and parameter.part and girder.is_built_in(support) and parameter.group is None:
            # A pier that reads far stiffer than drawn stands in for something else, which would dilute its loss.
            excess = max(fit.frame.lateral_ratio(index, fit.ratios) / ERRORS.most_believed_ratio, 1.0)
            floor = max(floor, (ERRORS.least_energy_share * excess / shares[index]) ** 2)
        elif parameter.part and parameter.group is None and matrix[fit.frame.tilts].any():
            floor = ERRORS.tilt_floor
        errors.append(math.sqrt(floor**2 + gain**2 * fit.unexplained))
    return np.array(errors)


def _energy_shares(fit: FrameFit) -> Array:
    """Each spring's largest share of the strain energy of any mode in the band in which the deck sways."""
    frame, count = fit.frame, fit.frame.coordinate_count
    frequencies_hz, shapes = frame.modes(fit.ratios)
    tilts = shapes * frame.tilts[:, None]
    sways = np.einsum("im,im->m", tilts, frame.assembled(fit.ratios)[Order.MASS, :, :count] @ tilts) < 1 / 2
    is_seen = sways & (frequencies_hz < fit.spectra.frequencies_hz[-1])
    energies = np.einsum("im,pim->pm", shapes[:, is_seen], frame.matrices[:, :, :count] @ shapes[:, is_seen])
    shares = fit.ratios[:, None] * energies / (math.tau * frequencies_hz[is_seen]) ** 2
    return np.asarray(shares.max(axis=1, initial=ERRORS.least_energy_share))


def _as_lateral(fit: FrameFit) -> tuple[Array, Array]:
    """The parameters' logarithms with each pier's lateral stiffness in place of its column's, and their derivatives.

    A column and the deck that holds its head trade errors along a curve. What they give together is well known.
    """
    frame = fit.frame
    logs, slopes = np.log(fit.ratios), np.eye(len(frame.parameters))
    holding = frame.matrices[:, frame.tilts].any(axis=(1, 2)) & (frame.orders == Order.STIFFNESS)
    for pier in np.flatnonzero(holding & frame.part_stiffnesses).tolist():
        # The other piers stay as the site file has them, or a loss in one would show in its neighbours.
        is_own = holding & (~frame.part_stiffnesses | (np.arange(len(logs)) == pier))
        ratios = np.where(is_own, fit.ratios, 1.0)
        logs[pier] = math.log(frame.lateral_ratio(pier, ratios))
        for other in np.flatnonzero(is_own):
            nudged = ratios * np.exp(_NUDGE * (np.arange(len(logs)) == other))
            slopes[pier, other] = (math.log(frame.lateral_ratio(pier, nudged)) - logs[pier]) / _NUDGE
    return logs, slopes


def joint_estimate(
    girder: Girder, fits: Sequence[FrameFit], left_out: Collection[str], extra_log_error: float = 0.0
) -> JointEstimate:
    """Of the stiffnesses and masses that the fits were free to find, but for the parts that are `left_out`.

    Damping and the clocks differ from one event to the next, so they are not kept.
    """
    names: list[str] = []
    means, blocks = [], []
    for fit in fits:
        parameters, count = fit.frame.parameters, len(fit.frame.parameters)
        is_free = fit.prior.root[:count].any(axis=1) | fit.frame.part_stiffnesses
        chosen = is_free & (fit.frame.orders != Order.DAMPING)
        mean, covariance = fit.without_guess(np.pad(chosen, (0, len(fit.unknowns) - count)), ERRORS.wide_log_error)
        lateral, slopes = _as_lateral(fit)
        slopes = slopes[np.ix_(chosen, chosen)]
        mean = lateral[chosen] + slopes @ (mean - fit.unknowns[:count][chosen])
        covariance = slopes @ covariance @ slopes.T + split_covariance(fit.frame, fit.ratios)[np.ix_(chosen, chosen)]
        found = [parameters[index] for index in np.flatnonzero(chosen)]
        covariance += np.diag(model_log_errors(girder, fit)[chosen] ** 2 + extra_log_error**2)
        kept = [index for index, one in enumerate(found) if one.name.partition(" ")[0] not in left_out]
        names += [found[index].name for index in kept]
        means += [mean[index] + math.log(found[index].design_value) for index in kept]
        blocks.append(covariance[np.ix_(kept, kept)])
    whole, start = np.zeros((len(names), len(names))), 0
    for block in blocks:
        whole[start : start + len(block), start : start + len(block)] = block
        start += len(block)
    return JointEstimate.of(names, np.array(means), whole)
