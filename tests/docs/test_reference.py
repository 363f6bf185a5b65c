import inspect
import re

import typer

import spanwatch
from spanwatch.cli.main import build_app
from spanwatch.results.event import Frequency
from tests.compat import frozen
from tests.support.manual import PAGES, ROOT


def first_column(heading, page="commands.md"):
    """What stands as code in the first column of that section's table."""
    section = (ROOT / "docs/reference" / page).read_text("utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return {code for cell in re.findall(r"(?m)^\|(.*?)\|", section) for code in re.findall("`(.*?)`", cell)}


def spelt(name):
    value = getattr(spanwatch, name)
    if not inspect.isfunction(value):
        return name
    parameters = inspect.signature(value).parameters.values()
    return f"{name}{inspect.Signature([each.replace(annotation=each.empty) for each in parameters])}"


def test_it_lists_every_command():
    assert first_column("Commands") == set(typer.main.get_command(build_app()).commands)


def test_it_lists_the_public_names_with_their_arguments():
    assert first_column("Python") == set(map(spelt, spanwatch.__all__))


def test_it_lists_the_fields_of_an_event():
    assert first_column("An event", "results.md") == set(spanwatch.Event.model_fields)


def test_it_gives_a_parts_frequency_as_the_figures_that_it_holds():
    listed = first_column("A part's figures", "results.md")
    assert "frequency_hz" not in listed
    assert all({f"frequency_hz.{name}", f".{name}"} & listed for name in Frequency.model_fields)


def from_submodules(texts):
    lines = (line for text in texts for line in re.findall(r"from (spanwatch\w*\.\S+) import (.*)", text))
    return {(module, name.strip()) for module, names in lines for name in names.split(",")}


def test_the_manual_imports_from_a_submodule_only_what_a_release_has_promised():
    taught = from_submodules(page.read_text("utf-8") for page in PAGES)
    assert taught
    assert taught <= from_submodules(frozen.load("manual")["python"].values())


def test_it_lists_the_variables_that_the_code_names():
    sources = (path for folder in ("service", "drivers", "simulator") for path in (ROOT / folder).rglob("*.py"))
    named = {name for path in sources for name in re.findall(r"SPANWATCH_[A-Z_]+", path.read_text("utf-8"))}
    listed = first_column("Environment variables")
    whole = {name for name in listed if name.startswith("SPANWATCH_")}
    whole |= {name.rpartition("_")[0] + ending for name in whole for ending in listed if ending.startswith("_")}
    assert named
    assert not [name for name in named if not any(each.startswith(name) for each in whole)]
