"""What an Epson M-A352 or M-A370 count means, on the wire and in the logger's files."""

from typing import Final

from spanwatch.units import G_M_S2

M_S2_PER_COUNT: Final = G_M_S2 / 2**24  # exact; the 0.06 micro-g that some loggers print is 0.66% high


def temperature_c(count: int) -> float:
    return 34.987 - 0.0037918 * count
