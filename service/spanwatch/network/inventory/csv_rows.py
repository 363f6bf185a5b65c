"""The rows of an inventory that is a table, however a spreadsheet has saved it."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from spanwatch.errors import InputError
from spanwatch.network.inventory.cells import InventoryRow
from spanwatch.network.inventory.columns import key_of, missing_columns
from spanwatch.text import listed

_SEPARATORS = ",;\t|"
_MOST_TITLE_LINES = 30
# FHWA's own files put text between apostrophes. It may hold commas, apostrophes, and quotation marks for inches.
_FHWA_CELL = re.compile(r"(?:^|,)('.{0,200}?'(?=,|$)|[^,]*)")


def csv_rows(text: str, place: str) -> Iterator[InventoryRow]:
    lines = io.StringIO(text).readlines()
    start, separator, keys = _likeliest_headings(lines)
    if missing := missing_columns(keys):
        raise InputError(f"{place}: the inventory has no column {listed(missing, 'or')}. Add what is missing.")
    # InfoBridge gives the state twice, by code and by name, and either will do.
    if repeated := [key for key in keys if key and key != "state" and keys.count(key) > 1]:
        raise InputError(f"{place}, line {start}: two columns give the {repeated[0]}. Remove or rename one.")
    columns = [(index, key) for index, key in enumerate(keys) if key]
    is_fhwas = separator == "," and "latitude_dms" in keys and ",\"'" not in text  # nor saved anew by a spreadsheet
    for number, row in _records(lines, start, separator, is_fhwas=is_fhwas):
        place_of_row = f"line {number}"
        if row is None:
            yield InventoryRow(place_of_row, {}, fault="a quotation mark is not closed. Close or remove it")
            continue
        cells = {key: cell for index, key in columns if index < len(row) and (cell := row[index].strip())}
        if not cells or key_of(cells.get("id", "")) == "id":  # empty, or the headings again
            continue
        is_shifted = any(cell.strip() for cell in row[len(keys) :])
        fault = f"it has more cells than there are headings. Put text with {separator!r} in double quotes"
        has_decimal_comma = bool(re.search(r"\d,\d", cells.get("latitude", "") + " " + cells.get("longitude", "")))
        yield InventoryRow(place_of_row, cells, has_decimal_comma, fault if is_shifted else None)


def has_headings(text: str) -> bool:
    lines = list(islice(io.StringIO(text), _MOST_TITLE_LINES))
    return bool(lines) and not missing_columns(_likeliest_headings(lines)[2])


def _likeliest_headings(lines: list[str]) -> tuple[int, str, list[str | None]]:
    """The number of their line, the separator, and what each column holds."""
    candidates = [
        (number, separator, [key_of(cell) for cell in next(csv.reader([line[:50_000]], delimiter=separator), [])])
        for number, line in enumerate(lines[:_MOST_TITLE_LINES], start=1)
        for separator in _SEPARATORS
    ]
    return max(candidates, key=lambda candidate: len(set(candidate[2]) - {None}))


def _records(lines: list[str], start: int, separator: str, *, is_fhwas: bool) -> Iterator[tuple[int, list[str] | None]]:
    """Each with the number of its first line. A stray quotation mark costs its own line, and not all that follow."""
    at = start
    while at < len(lines):
        if is_fhwas and "'" in lines[at]:
            row, count = _FHWA_CELL.findall(lines[at].rstrip()), 1
        elif '"' not in lines[at]:
            row, count = lines[at].split(separator), 1
        else:
            row, count = _quoted_record(lines, at, separator)
        yield at + 1, row or None
        at += count


def _quoted_record(lines: list[str], at: int, separator: str) -> tuple[list[str], int]:
    following = (lines[index] for index in range(at, len(lines)))
    reader = csv.reader(islice(following, 20), delimiter=separator, strict=True, skipinitialspace=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        pass
    try:  # as with spaces after a closing mark
        row = next(csv.reader([lines[at].rstrip("\n")], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [], 1
    return row if lines[at].count('"') % 2 == 0 else [], 1
