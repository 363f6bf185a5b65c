"""How much an undamaged part softens with amplitude: ln(k at rest / k) = c sqrt(A), for an RMS response A."""

import math
from typing import Self

from spanwatch.results.event import Result
from spanwatch.results.measurement import PartMeasurement


class Softening(Result):
    """The sums of a least-squares fit of c, from the lowest and the last stiffness within each harmless event."""

    sum_xx: float = 0.0
    sum_xy: float = 0.0

    @property
    def is_learned(self) -> bool:
        return self.sum_xx > 0

    def share_at(self, amplitude_m_s2: float, most: float) -> float:
        """The share of its stiffness at rest that the part lacks. Capped, or amplitude could excuse any loss."""
        coefficient = max(self.sum_xy / self.sum_xx, 0.0) if self.is_learned else 0.0
        return min(-math.expm1(-coefficient * math.sqrt(amplitude_m_s2)), most)

    def learn(self, part: PartMeasurement) -> Self:
        if not (part.after and part.after_stretch and part.minimum and part.strongest_amplitude_m_s2):
            return self
        x = max(math.sqrt(part.strongest_amplitude_m_s2) - math.sqrt(part.after_stretch.amplitude_m_s2), 0.0)
        y = math.log(part.after.ratio / part.minimum)
        return type(self)(sum_xx=self.sum_xx + x * x, sum_xy=self.sum_xy + x * y)
