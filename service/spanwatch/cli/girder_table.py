"""What `check` prints of a girder."""

from typing import Final

from rich.console import Console

from spanwatch.batch.added_sensor import AddedSensor
from spanwatch.batch.detectability import Detection
from spanwatch.batch.girder_review import GirderReview, Mode, StiffnessReview
from spanwatch.cli.tables import make_table
from spanwatch.units import G_M_S2

_DIRECTIONS: Final = {"x": "longitudinal", "y": "transverse", "both": "both"}


def print_girder(console: Console, girder_id: str, review: GirderReview) -> None:
    console.print(f"Modes of {girder_id}", style="bold")
    shares = [f">{_DIRECTIONS[axis]} mass" for axis in review.modes[0].mass_share]
    console.print(make_table((">mode", ">Hz", "direction", *shares), map(_mode_row, enumerate(review.modes, 1))), "")
    console.print(f"The least loss that the sensors of {girder_id} would detect", style="bold")
    headings = ("part", "direction", ">N/m", "from", "supports move differently", "all move alike")
    console.print(make_table(headings, map(_stiffness_row, review.stiffnesses)), "")
    console.print(
        f"That is nine times in ten, between two earthquakes of {review.reference_pga_m_s2 / G_M_S2:g} g, with sensor "
        f"noise of {review.reference_noise_m_s2_per_root_hz / G_M_S2 * 1e6:g} micro-g per root Hz and a bridge that "
        'fits its model well. After "or" come the parts that such a loss could not be told from.'
    )
    console.print(_advice(review.added_sensor), "\n")


def _mode_row(numbered: tuple[int, Mode]) -> list[str]:
    number, mode = numbered
    shares = (f"{share:.0%}" for share in mode.mass_share.values())
    return [str(number), f"{mode.frequency_hz:.3g}", _DIRECTIONS[mode.direction], *shares]


def _stiffness_row(one: StiffnessReview) -> list[str]:
    source = "given" if one.source == "stiffness_n_per_m" else one.source
    return [
        one.part,
        _DIRECTIONS[one.axis],
        f"{one.stiffness_n_per_m:.3g}",
        source,
        *map(_cell, (one.varying, one.uniform)),
    ]


def _cell(detection: Detection) -> str:
    if detection.loss is None:
        return "none"
    return f"{detection.loss:.0%}" + (f", or {', '.join(detection.confused_with)}" if detection.confused_with else "")


def _advice(added: AddedSensor | None) -> str:
    if added is None:
        return "No one added sensor would help much."
    place = f"on top of {added.top_of}" if added.top_of else f"on the deck at {added.at_m:g} m"
    return (
        f"One more sensor would help most {place}. A {_DIRECTIONS[added.axis]} loss in {added.part} would then be "
        f"{_outcome(added.with_it)}. Now it is {_outcome(added.without)}."
    )


def _outcome(detection: Detection) -> str:
    if detection.loss is None:
        return "not detected"
    if detection.located_loss is None:
        return f"detected from {detection.loss:.0%}, but not located"
    if detection.located_loss == detection.loss:
        return f"detected and located from {detection.loss:.0%}"
    return f"detected from {detection.loss:.0%} and located from {detection.located_loss:.0%}"
