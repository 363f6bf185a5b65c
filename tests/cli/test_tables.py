import io

import pytest
from rich.console import Console

from spanwatch.cli.tables import make_table

HEADINGS = ("part", "verdict", ">peak\nmm", "95% interval")
ROWS = [("south-bearings", "loss", "110.7", "-31% to -29%"), ("north-pier", "unchanged", "19.3", "-1% to +1%")]


def printed(width):
    console = Console(file=io.StringIO(), width=width)
    console.print(make_table(HEADINGS, ROWS))
    return console.file.getvalue()


@pytest.mark.parametrize("width", range(20, 50))
def test_no_width_cuts_a_name_or_a_number(width):
    text = printed(width)
    assert {word for row in ROWS for cell in row for word in cell.split()} <= set(text.replace(";", " ").split())
    assert max(map(len, text.splitlines())) <= width


def test_rows_that_are_too_wide_for_columns_name_each_value():
    assert "part: south-bearings; verdict: loss; peak mm: 110.7;" in " ".join(printed(30).split())


def test_a_wide_terminal_gets_a_line_for_each_row():
    assert printed(80).splitlines()[-2].split() == " ".join(ROWS[0]).split()
