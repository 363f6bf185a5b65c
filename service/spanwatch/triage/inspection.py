"""What an inspector should look for, by the kind of part and what was found in it."""

from typing import Final

from spanwatch.triage.findings import PartFinding
from spanwatch.triage.labels import PartKind

_DAMAGE: Final[dict[PartKind, str]] = {
    "pier": (
        "flexural cracks, spalled cover and buckled bars at the column's base and top; diagonal shear cracks; tilt; "
        "and gaps in the soil at the footing and behind the abutments"
    ),
    "bearings": (
        "torn, rolled or displaced pads; sheared anchor bolts, keepers or shear keys; cracked pedestals; "
        "and the seat width that remains"
    ),
    "isolators": (
        "residual offset; torn, bulged or debonded rubber, or scored sliding surfaces; loose anchor bolts; "
        "and signs of impact at the joints"
    ),
    "abutment": (
        "cracks in the backwall, wingwalls and shear keys; a gap behind the backwall; rotation; "
        "and settlement of the approach"
    ),
    "level": "cracked, spalled or buckled members, and failed connections, between this level and the one below",
    "yielding": "residual offset or tilt; cracks, spalling or tearing where it yields; and failed anchorages",
}
_RESTRAINT: Final = "whatever now restrains it: a closed or jammed joint, a seized bearing, debris, ice or shoring"
_MOVEMENT: Final = "residual offset, marks of pounding at the joints, and girders near the edge of their seats"


def look_for(finding: PartFinding) -> str | None:
    """A sentence, or None where nothing was found that calls for an inspection."""
    if not (finding.priority.is_urgent or finding.has_softened):
        return None
    kinds = finding.labels.kinds
    places: dict[PartKind, str] = {}
    for part_id in (one for one in finding.candidates if one in kinds):
        places.setdefault(kinds[part_id], finding.labels.name(part_id))
    if finding.cause == "rise":
        sentences = [f"Look for {_RESTRAINT}."]
    elif len(places) > 1:
        sentences = [f"At {name}, look for {_DAMAGE[kind]}." for kind, name in places.items()]
    else:
        sentences = [f"Look for {_DAMAGE[kind]}." for kind in places]
    if finding.overstrain:
        sentences.append(f"{'Also look' if sentences else 'Look'} for {_MOVEMENT}.")
    return " ".join(sentences) or None
