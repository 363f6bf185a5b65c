import re

import pytest
from typer.testing import CliRunner

from spanwatch.cli.main import build_app


def help_of(*words):
    result = CliRunner().invoke(build_app(), [*words, "-h"])
    assert result.exit_code == 0
    return result.output


@pytest.mark.parametrize("group", [(), ("baseline",), ("driver",)])
def test_no_summary_of_a_command_is_cut_short(group):
    assert "..." not in help_of(*group).partition("Commands:")[2].rstrip()


def test_commands_are_listed_by_the_alphabet():
    names = re.findall(r"(?m)^  ([a-z-]+) ", help_of().partition("Commands:")[2])
    assert "baseline" in names
    assert names == sorted(names)


@pytest.mark.parametrize("command", ["analyze", "init", "inspect", "replay", "report", "reprocess", "tune", "view"])
def test_usage_doubles_neither_dots_nor_brackets(command):
    assert not re.search(r"\[\[|\.\.\.\W\.\.\.", help_of(command).splitlines()[0])
