"""Lists what an old JSON value held and a new one lacks. Additions and new wording are not listed."""

import math

WORDING = {"reason", "headline", "details", "advice", "certainty", "sensors"}


def lost_values(old, new, path=""):
    if isinstance(old, dict) and isinstance(new, dict):
        lost = [f"{path}/{key} is gone" for key in old if key not in new]
        for key in old:
            if key in new and (key not in WORDING or isinstance(old[key], dict)):
                lost += lost_values(old[key], new[key], f"{path}/{key}")
        return lost
    if isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            return [f"{path} had {len(old)} entries and has {len(new)}"]
        return [line for at, entry in enumerate(old) for line in lost_values(entry, new[at], f"{path}/{at}")]
    if _kind(old) == _kind(new) == "number":
        is_same = math.isclose(old, new, rel_tol=1e-12)  # a Unix time to 2 ms
    else:
        is_same = _kind(old) == _kind(new) and old == new
    return [] if is_same else [f"{path} was {old!r:.80} and is {new!r:.80}"]


def lost_fields(old, new, path=""):
    """Names and types only, for values that are measured afresh. Any figure may be null."""
    if old is None or (new is None and not isinstance(old, dict)):
        return []
    if _kind(old) != _kind(new):
        return [f"{path} was {_kind(old)} and is {_kind(new)}"]
    if isinstance(old, dict):
        lost = [f"{path}/{key} is gone" for key in old if key not in new]
        return lost + [line for key in old if key in new for line in lost_fields(old[key], new[key], f"{path}/{key}")]
    if isinstance(old, list) and old and new:
        return lost_fields(old[0], new[0], f"{path}/0")
    return []


def _kind(value):
    return "number" if type(value) in (int, float) else type(value).__name__
