"""Excel workbooks, read by calamine. Each sheet is then read as a table of text is."""

import csv
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from datetime import timedelta
from typing import Any

from spanwatch.errors import InputError
from spanwatch.records.containers import FREE_BYTES, MAX_EXPANSION, MAX_FILES, bomb_error
from spanwatch.records.findings import Finding, Format, LeftOut, Piece
from spanwatch.records.source import MAX_WHOLE_BYTES, SourceFile
from spanwatch.records.table.bare import find_bare_heading
from spanwatch.records.table.heading import find_heading
from spanwatch.records.table.reading import read_table

MAX_CELLS = 20_000_000
MAX_UNPACKED_BYTES = 4 * MAX_WHOLE_BYTES
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s[^<>]*?\br\s*=\s*[\"']([A-Za-z]+)(\d+)[\"'][^<>]*(?<!/)>")
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>/])(?![^<>]*\br\s*=\s*[\"'][A-Za-z]+\d+[\"'])")
_ROW = re.compile(rb"<(?:\w+:)?row\b(?:[^<>]*?\br\s*=\s*[\"'](\d+))?")
_STRING_COUNT = re.compile(rb"\buniqueCount\s*=\s*[\"']\d*[\"']")


def _read(source: SourceFile) -> Iterator[Finding]:
    sheets: dict[str, list[Finding]] = {}
    doubts: list[InputError] = []
    for name, sheet in sheets_as_text(source):
        heading = find_heading(sheet) or find_bare_heading(sheet)
        try:
            sheets[name] = list(read_table(sheet, heading)) if heading else [LeftOut(name, "holds no table of samples")]
        except InputError as error:
            if heading and heading.time and not heading.is_counted and not str(error).count("no rows under"):
                raise
            doubts.append(error)  # it may be a sheet of notes or results, beside the record
            sheets[name] = [LeftOut(name, "holds no table of samples with their times")]
        source.has_used_rate |= sheet.has_used_rate
    totals = Counter(name for own in sheets.values() for name in {one.channel for one in own if isinstance(one, Piece)})
    if doubts and not totals:
        raise doubts[0]
    for name, findings in sheets.items():
        for one in findings:
            is_shared = isinstance(one, Piece) and totals[one.channel] > 1
            yield replace(one, channel=f"{name}.{one.channel}") if isinstance(one, Piece) and is_shared else one


def sheets_as_text(source: SourceFile) -> Iterator[tuple[str, SourceFile]]:
    """Each worksheet by its name, as a table with tabs between its cells."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    checked = _checked_copy(source)
    try:
        book = CalamineWorkbook.from_filelike(checked)
        names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        texts = {name: _as_text(book.get_sheet_by_name(name)) for name in names}
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":  # how Rust code fails
            raise
        raise source.error("this workbook cannot be read. Open it, and save it again as xlsx or CSV") from None
    for name, text in texts.items():
        sheet = SourceFile(f"{source.place}, sheet {name}", lambda text=text: nullcontext(io.BytesIO(text)))  # type: ignore[misc]
        sheet.given_rate_hz = source.given_rate_hz
        yield name, sheet


def _as_text(sheet: Any) -> bytes:
    """Its rows keep their numbers, and empty columns on the left are dropped."""
    text = io.StringIO()
    text.write("\n" * (sheet.start or (0, 0))[0])
    csv.writer(text, "excel-tab", lineterminator="\n").writerows(map(_cell, row) for row in sheet.to_python())
    return text.getvalue().encode()


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    return value.total_seconds() if isinstance(value, timedelta) else " ".join(str(value).split())


def _checked_copy(source: SourceFile) -> io.BytesIO:
    """calamine believes the sizes that a workbook declares, and a failure to allocate them ends the process."""
    data, copy = source.whole(), io.BytesIO()
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as checked:
            if not any(name.lower() == "xl/workbook.xml" for name in archive.namelist()):
                raise source.error("it is an office document, but no xlsx workbook. Save the sheet as xlsx or CSV")
            members = {one.filename: one for one in archive.infolist() if one.filename.endswith((".xml", ".rels"))}
            size = sum(info.file_size for info in members.values())
            if size > FREE_BYTES + MAX_EXPANSION * len(data) or len(members) > MAX_FILES:
                raise bomb_error(source)
            cells = 0
            for name, info in members.items():
                if size > MAX_UNPACKED_BYTES or (cells := cells + _extent(xml := archive.read(info))) > MAX_CELLS:
                    raise source.error(
                        f"its sheets span more than {MAX_CELLS:,} cells or 500 MB. Save the record as CSV"
                    )
                checked.writestr(name, _STRING_COUNT.sub(b"", xml))
    except (zipfile.BadZipFile, ValueError, NotImplementedError, RuntimeError, EOFError, OSError, zlib.error):
        raise source.cut_off("the workbook's contents are missing or damaged") from None
    copy.seek(0)
    return copy


def _extent(xml: bytes) -> int:
    """At least the cells from A1 to the last that is filled, all of which calamine holds in memory."""
    rows, letters = 0, b""
    for cell in _FILLED_CELL.finditer(xml):
        rows, letters = max(rows, int(cell[2][:12])), max(letters, cell[1].upper(), key=lambda own: (len(own), own))
    columns = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[:8][::-1]))
    if _UNPLACED_CELL.search(xml):  # each follows the one before
        numbers = [int(row[1][:12]) if row[1] else 0 for row in _ROW.finditer(xml)]
        rows = max([rows, *numbers]) + numbers.count(0)
        columns += max(len(_UNPLACED_CELL.findall(row)) for row in re.split(rb"</(?:\w+:)?row>", xml))
    return rows * columns


FORMAT = Format(
    name="Excel xlsx", recognises=lambda source: source.head.startswith(b"PK\x03\x04"), read=_read, is_general=True
)
