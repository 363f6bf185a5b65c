"""An alert as one receiver gets it at one moment."""

from dataclasses import dataclass

from spanwatch.alerts.alert import Alert
from spanwatch.times import clock_time

LATE_AFTER_S = 60


def _duration(seconds: float) -> str:
    for unit, unit_s in (("days", 86400), ("h", 3600)):
        if seconds >= 2 * unit_s:
            return f"{seconds / unit_s:.0f} {unit}"
    return f"{seconds / 60:.0f} min"


def shorten(text: str, max_bytes: int) -> str:
    encoded = text.encode()
    return text if len(encoded) <= max_bytes else encoded[: max_bytes - 3].decode(errors="ignore") + "..."


@dataclass(frozen=True, slots=True, kw_only=True)
class AlertMessage:
    """An alert as one receiver gets it at one moment, which may be late or follow an earlier one."""

    alert: Alert
    now_s: float
    follows: Alert | None = None  # what this receiver last heard on the subject, unless that was an all-clear
    is_superseded: bool = False

    @property
    def delay_s(self) -> float:
        return self.now_s - self.alert.time.timestamp()

    @property
    def is_late(self) -> bool:
        return self.alert.late or self.delay_s > LATE_AFTER_S

    @property
    def headline(self) -> str:
        marks = ["[LATE]"] * self.is_late + ["[SUPERSEDED]"] * self.is_superseded
        return " ".join([*marks, self.alert.headline])

    @property
    def details(self) -> tuple[str, ...]:
        notes = []
        if self.is_superseded:
            notes.append("A newer message replaces this one.")
        if self.delay_s > LATE_AFTER_S:
            notes.append(
                f"This message is {_duration(self.delay_s)} late: it dates from {clock_time(self.alert.time)}."
            )
        return (*notes, *self.alert.details)
