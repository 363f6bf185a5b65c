"""What the latest readings show together that none shows alone."""

from collections.abc import Sequence

from spanwatch.history.comparison import Change, Comparison
from spanwatch.history.criteria import CRITERIA
from spanwatch.results.baselines import Reading


def pooled_changes(comparison: Comparison, readings: Sequence[Reading]) -> list[Change]:
    """Of the last reading, the last two, and so on back to where the stiffness was another."""
    changes = []
    for first in reversed(range(len(readings))):
        step = comparison.between([readings[first]], readings[first + 1 :])
        change = comparison.change(readings[first:])
        if change is None or (step and abs(step.z) > CRITERIA.step_z):
            break
        changes.append(change)
    return changes


def lasting_step(changes: Sequence[Change]) -> Change | None:
    """The run of several readings that stands furthest from the baseline, if chance cannot explain it."""
    likeliest = max(changes, key=lambda change: abs(change.z))
    is_beyond_chance = likeliest.is_certain and abs(likeliest.z) > CRITERIA.step_z
    return likeliest if is_beyond_chance and len(likeliest.readings) > 1 else None
