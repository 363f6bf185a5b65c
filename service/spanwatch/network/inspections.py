"""What people have done about a bridge."""

from typing import Literal, TypeAlias

from spanwatch.results.event import Result, Time

InspectionStatus: TypeAlias = Literal["assigned", "inspected", "restricted", "closed"]


class Inspection(Result):
    """One entry in a bridge's record of inspections. The latest gives its status."""

    status: InspectionStatus
    by: str
    time: Time
    note: str = ""
    group: int = 3  # of the list, in which the bridge then stood: 1 is measured damage, and 2 cannot be judged
