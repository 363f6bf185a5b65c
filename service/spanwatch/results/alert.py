"""One thing worth telling, in words for people and as data for programs."""

from typing import Any, Final

from pydantic import field_validator

from spanwatch.results.event import Result, Time
from spanwatch.site.alerting import Severity
from spanwatch.text import printable

CONDITION_SUBJECT: Final = "condition/"  # of the equipment: a node, the disk, a receiver


def _one_line(text: str) -> str:
    return printable(" ".join(text.split()))


class AlertSummary(Result):
    """An alert's identity, severity and wording, without the data for programs."""

    id: str
    type: str
    site: str
    site_name: str
    severity: Severity
    time: Time  # when it was raised
    headline: str  # which bridge, which part, how much, and what to do
    details: tuple[str, ...] = ()
    link: str | None = None
    event_id: str | None = None
    node_id: str | None = None
    part_id: str | None = None
    late: bool = False  # the data behind it came long after it was measured

    @field_validator("site_name", "headline")
    @classmethod
    def _fits_a_header(cls, text: str) -> str:
        return _one_line(text)

    @field_validator("details")
    @classmethod
    def _each_is_one_line(cls, details: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(_one_line, details))


class Alert(AlertSummary):
    """One alarm or all-clear as it is stored and sent: its wording, its subject and its data."""

    subject: str  # what it is about; a later alert on the same subject supersedes it
    is_all_clear: bool = False
    data: dict[str, Any]

    @property
    def is_about_condition(self) -> bool:
        return self.subject.startswith(CONDITION_SUBJECT)
