"""Every tuned number in comparing explanations. pipeline/girder/README.md states the method that uses them."""

from dataclasses import dataclass
from typing import Final


@dataclass(frozen=True, slots=True, kw_only=True)
class ExplanationCriteria:
    """The odds of each cause against no change, and its size as the mean and deviation of a logarithm."""

    loss_odds: float = 0.05  # for each part: damage is sparse
    one_direction_odds: float = 0.01  # a crack or a torn pad mostly shows both ways
    loss: tuple[float, float] = (-0.45, 0.35)  # from a few per cent to two thirds
    summed_scale: float = 0.7  # of those two, where the change is a plain share and cannot pass -100%
    split: float = 0.8  # how far each member of a sum may stray from the sum's own change
    between_directions: float = 0.8  # the correlation of a loss's size
    collapse_odds: float = 0.003
    collapse: tuple[float, float] = (-2.0, 0.7)  # from a half to nearly all
    rise_odds: float = 0.003
    rise: tuple[float, float] = (0.7, 0.6)  # a seized bearing, or a repair
    soil_odds: float = 0.3  # all abutments soften together in strong shaking
    soil: tuple[float, float] = (-0.15, 0.25)
    soil_each: float = 0.08
    all_alike_odds: float = 0.1  # as with temperature
    all_alike: float = 0.1

    stray_odds: float = 0.15  # that a fit strayed, by this many times its error in each combination weaker than that
    stray_factor: float = 3.0
    weak_log_error: float = 0.07

    beam_width: int = 5  # explanations to which each further cause is tried
    most_causes: int = 6
    unexplained_log: float = 1.5  # the prior of a part's own change, so wide that it shrinks no reading

    # The model's error grows with the change. These are shares of the largest one.
    spill_to_parts: float = 0.08
    spill_to_others: float = 0.25  # to the deck's stiffness and the masses
    size_error: float = 0.1  # of a part's own change
    summed_size_error: float = 0.3  # where it was shared out as the site file has it, which is that far off
    missing_node_error: float = 0.02  # a fit to fewer sensors has another bias

    named_log: float = 0.05  # an explanation names each part that it changes by this much
    supported: float = 0.5  # the probability from which a rough reading is not put down to chance
    rival: float = 0.1  # from this to its complement, a part is one of several in which a loss could lie
    chance_rise: float = 0.05  # the prior of a rise that no explanation names
    uncertain_z: float = 1.9  # just short of 95% confidence
    certain: float = 0.95
    new_reference_log: float = 0.2  # once a baseline has moved so far, events are compared with a later one


EXPLANATIONS: Final = ExplanationCriteria()
