"""Unix seconds inside, ISO 8601 in UTC outside."""

from datetime import UTC, datetime, timedelta, tzinfo

UNDATED_S = 366 * 86_400  # a time this near to Unix zero is counted from the start of a record
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def to_datetime(time_s: float) -> datetime:
    return _EPOCH + timedelta(milliseconds=round(time_s * 1000))


def to_iso(time_s: float) -> str:
    """To the millisecond, as in `2026-03-02T12:00:16.200Z`."""
    return to_datetime(time_s).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def clock_time(moment: datetime, zone: tzinfo = UTC) -> str:
    """For people, as in `2022-12-20 02:34:24 PST`. A zone with no abbreviation is given as its offset from UTC."""
    local = moment.astimezone(zone)
    label = local.tzname() or ""
    return f"{local:%Y-%m-%d %H:%M:%S} {label if label.isalpha() else f'UTC{label}'}"


def parse_time(text: str) -> float:
    """Unix seconds from Unix seconds or ISO 8601, where no zone means UTC. Raises ValueError for anything else."""
    try:
        time_s = float(text)
    except ValueError:
        moment = datetime.fromisoformat(text.strip())
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    if not abs(time_s) < 1e10:
        raise ValueError(f"{text!r} is not a time in Unix seconds")
    return time_s
