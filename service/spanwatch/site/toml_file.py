"""Reads a TOML file into a validated table, or says all that is wrong with it and where."""

import json
import re
import tomllib
from collections.abc import Callable, Iterable
from itertools import islice
from os import PathLike
from typing import Any, TypeAlias, TypeVar

from pydantic import BaseModel, ValidationError

from spanwatch.errors import InputError
from spanwatch.file_start import read_start
from spanwatch.site.base import KeyPath, KeyProblem
from spanwatch.site.toml_lines import key_lines, line_nested_deeper
from spanwatch.site.wording import reword
from spanwatch.text import decode_text, listed, nearest, printable, quoted

MAX_BYTES = 1_000_000
MAX_NESTING = 12
MAX_PROBLEMS_SHOWN = 30

_Model = TypeVar("_Model", bound=BaseModel)
CrossCheck: TypeAlias = Callable[[dict[str, Any]], Iterable[KeyProblem]]

_TYPESET = str.maketrans(
    dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u00a0\u2007\u202f\u3000", " ")
    | {"\u2212": "-", "\u200b": ""}
)
_SYNTAX_REMEDIES = {
    r"= *-?\d+(,\d{3}){2}|= *-?\d+ \d{3}": "Write the number without separators, as in 252500",
    r"= *-?\d+,\d": "Write numbers with a decimal point and no commas, as in 0.03",
    r"= *-?\.\d|= *-?\d+\.(?!\d)": "Write a digit on both sides of the point, as in 0.03",
    r"= *(True|False|TRUE|FALSE|yes|no)\b": "Write true or false in lower case",
    r"= *-?\d[\d.e+-]* *[a-df-zA-Z%]": "Write the number alone: its unit is in the key's name",
    r"= *(?!true|false|inf|nan)[^\W\d]": "Put text in double quotes",
    r"^ *[\w-]+ *:": "Write key = value, with an equals sign",
    r"\\": "Put text with backslashes in single quotes",
}


def read_text(path: str | PathLike[str], what: str) -> str:
    place, data = printable(str(path)), read_start(path, what, MAX_BYTES + 1)
    text = decode_text(data)
    if len(data) > MAX_BYTES or "\0" in text:
        raise InputError(f"{place}: a {what} is text of at most {MAX_BYTES:,} bytes. Check that this is the {what}.")
    return text


def parse_toml(text: str, origin: str, model: type[_Model], what: str, cross_check: CrossCheck | None = None) -> _Model:
    """`cross_check` adds what the model's last validators would have found, had the keys all been right."""
    text, document = _parse(text, origin, what)
    if len(foreign := _foreign_keys(document, model)) > max(1, len(document) // 2):
        keys = printable(listed(map(quoted, foreign), "or", limit=6))
        raise InputError(f"{origin}: a {what} has no {keys}. Check that this is the {what}.")
    try:
        # By way of JSON, in which a list may stand for a tuple while `true` and "3" are still no numbers.
        return model.model_validate_json(json.dumps(document, default=str), strict=True)
    except ValidationError as error:
        problems = dict.fromkeys([*reword(error, model, document), *(cross_check(document) if cross_check else ())])
        raise InputError(_report(list(problems), text, origin, document)) from None


def _foreign_keys(document: dict[str, Any], model: type[BaseModel]) -> list[str]:
    """Those at the top that are not even a misspelling of one of its own."""
    return [key for key in islice(document, MAX_PROBLEMS_SHOWN) if not nearest(key, model.model_fields)]


def _parse(text: str, origin: str, what: str) -> tuple[str, dict[str, Any]]:
    if not text.strip():
        raise InputError(f"{origin}: the {what} is empty. Start from an example; `spanwatch init` writes a site file.")
    unpasted = re.sub("(?m)^```.*", "", text.translate(_TYPESET))  # as if not copied from a page or a document
    for attempt in (text, unpasted):
        if line := line_nested_deeper(attempt, MAX_NESTING):
            raise InputError(f"{origin}, line {line}: it nests more than {MAX_NESTING} deep. Close its brackets.")
        try:
            return attempt, tomllib.loads(attempt)
        except ValueError as error:
            complaint = _syntax_complaint(error, attempt, what)
    raise InputError(origin + complaint)


def _syntax_complaint(error: ValueError, text: str, what: str) -> str:
    cause, _, where = str(error).partition(" (at ")
    lines = text.rstrip("\n").split("\n")
    stated = re.match(r"line (\d+)", where)
    line = min(int(stated[1]), len(lines)) if stated else len(lines)
    if not isinstance(error, tomllib.TOMLDecodeError):
        return ": a number in it has thousands of digits. Shorten it."
    if "overwrite" in cause or "twice" in cause or "Duplicate" in cause:
        return f", line {line}: this is given twice. Remove one, or begin a new entry with its [[heading]]."
    remedies = (remedy for pattern, remedy in _SYNTAX_REMEDIES.items() if re.search(pattern, lines[line - 1][:200]))
    fallback = f"Check its quotes, commas and brackets, and that this is the whole {what}"
    return f", line {line}: this is not valid TOML ({printable(cause[:80]).lower()}). {next(remedies, fallback)}."


def _report(problems: list[KeyProblem], text: str, origin: str, document: dict[str, Any]) -> str:
    lines = key_lines(text)

    def line_of(problem: KeyProblem) -> int:
        enclosing = (problem.path[:length] for length in range(len(problem.path), 0, -1))
        return next((lines[path] for path in enclosing if path in lines), 0)

    entries = []
    for problem in sorted(problems, key=line_of)[:MAX_PROBLEMS_SHOWN]:
        place = [origin, f"line {line_of(problem)}" if line_of(problem) else "", _spell(problem.path, document)]
        stop = "" if problem.text.endswith("?") else "."
        entries.append(printable(f"{', '.join(filter(None, place))}: {problem.text}{stop}"))
    if len(problems) > len(entries):
        entries.append("... and more.")
    return entries[0] if len(entries) == 1 else "\n  ".join([f"{origin} has {len(problems)} problems:", *entries])


def _spell(path: KeyPath, value: Any) -> str:
    """As in `components[pier-2].mass_kg`. An entry with no id is counted from 1."""
    spelling = ""
    for step in path:
        try:
            value = value[step]
        except (LookupError, TypeError):
            value = None
        if isinstance(step, int):
            label = value.get("id") if isinstance(value, dict) else None
            spelling += f"[{label[:64] if isinstance(label, str) else step + 1}]"
        else:
            spelling += f".{step[:64]}"
    return spelling.removeprefix(".")
