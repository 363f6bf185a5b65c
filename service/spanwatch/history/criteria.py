"""Every tuned number behind a verdict. README.md states the rules that use them."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Final


@dataclass(frozen=True, slots=True, kw_only=True)
class VerdictCriteria:
    """When a change counts, and when a baseline learns. A `_thresholds` value multiplies the site's `verdict.loss`."""

    least_change: float = 0.02  # a smaller one is within what temperature does
    serious_thresholds: float = 2.0  # `unchanged` must rule out such a loss, and such softening is never usual
    widest_margin_thresholds: float = 1.5  # a rougher reading says nothing, wherever it happens to fall
    learned_within_thresholds: float = 1 / 3  # a baseline that took in softer readings would follow a part down
    learned_z: float = 1.28  # or a rough one within its 80% interval; at 95%, a baseline took in losses of 20%
    slight_thresholds: float = 1 / 3  # an opening and a coda can differ so much; such a fall costs a baseline little
    deepened_thresholds: float = 1 / 3  # a loss that has certainly grown by so much is news, and its scatter is not
    back_within_thresholds: float = 2 / 3  # below 1, so that a loss near the threshold does not come and go
    back_z: float = 1.645  # one-sided 95%: the loss of a threshold is ruled out
    step_z: float = 2.5  # above 1.96, since every run of the latest readings is tried

    baseline_readings: int = 12  # only the first events are learned from, so that small losses add up
    pooled_readings: int = 24  # beyond these, what temperature does outweighs the error of the mean
    least_scatter: float = 0.005  # between events, so that no one sharp reading outweighs all the others
    site_file_error: float = 0.02  # granted to a stiffness that the site file calls `measured`
    softening_error: float = 0.5  # of a correction for amplitude: one coefficient describes a part only roughly
    # Shaking that is strong from its start takes 5/90 of the significant duration to reach 5% of its Arias intensity.
    least_opening_share: float = 2 * 5 / 90  # so the opening has at most half the power of what follows
    least_completeness: float = 0.99  # of a node in an event; a larger gap could hold the whole opening
    least_share_of_guess: float = 0.7  # a site file's guess is good to about 30%

    # Time enough for the usual inspections. So long, aftershocks do not answer for an earlier earthquake.
    inspection_period: timedelta = timedelta(days=30)


CRITERIA: Final = VerdictCriteria()
