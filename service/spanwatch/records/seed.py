"""What a SEED channel code says about its sensor."""

_QUANTITIES = {"H": "velocity", "P": "velocity", "D": "pressure", "K": "temperature"}


def presumed_quantity(code: str) -> str | None:
    """What it measures, if its middle letter says that this is not acceleration."""
    return _QUANTITIES.get(code[1]) if len(code) == 3 and code.isupper() else None
