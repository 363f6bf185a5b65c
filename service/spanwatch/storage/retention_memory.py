"""What retention knows without a clock or a database, either of which can fail."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Self

import msgspec

from spanwatch.storage.durable import write_whole

_NAME = "retention.json"
_MARKS_PER_PERIOD = 100  # so samples stay up to 1% longer than asked

log = logging.getLogger(__name__)


class RetentionMemory(msgspec.Struct):
    """The age of the journal's past segments, and the slots of the archive that hold an event."""

    marks: list[tuple[int, float]] = []  # a segment, and for how long the gateway has run since it was the open one
    event_slots: dict[str, set[int]] = {}  # by site

    @classmethod
    def load(cls, folder: Path) -> Self:
        try:
            return msgspec.json.decode((folder / _NAME).read_bytes(), type=cls)
        except FileNotFoundError:
            return cls()
        except (OSError, ValueError, msgspec.DecodeError) as error:
            log.error("Cannot read %s, so all waveforms count as new: %s", folder / _NAME, error)
            return cls()

    def save(self, folder: Path) -> None:
        with suppress(OSError):  # a full disk, on which retention is about to make room
            write_whole(folder / _NAME, msgspec.json.encode(self))

    def grow_older(self, by_s: float, open_segment: int, keep_s: float) -> None:
        # Numbers fall back if the journal is deleted while the clock is behind.
        marks = [(segment, age_s + by_s) for segment, age_s in self.marks if segment <= open_segment]
        if not marks or marks[-1][1] >= keep_s / _MARKS_PER_PERIOD:
            marks.append((open_segment, 0.0))
        expired = sum(age_s > keep_s for _, age_s in marks)
        self.marks = marks[max(0, expired - 1) :]

    def age_s(self, segment: float) -> float:
        """At the least."""
        return next((age_s for later, age_s in self.marks if segment < later), 0.0)
