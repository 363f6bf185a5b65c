"""Pydantic's findings, reworded as cause and remedy. A value that might be a secret is never repeated."""

import re
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from spanwatch.site.base import ID_PATTERN, KeyPath, KeyProblem, ProblemsError
from spanwatch.text import listed, nearest, quoted

_MAX_ERRORS = 200
_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}
_KINDS = {bool: "true or false", int: "a number", float: "a number", str: "text", list: "a list", dict: "a table"}
_WANTED = {
    "float_type": "Write a number without quotes or a unit, as in 2.5 or 3e7",
    "int_type": "Write a whole number without quotes or a decimal point",
    "bool_type": "Write true or false without quotes",
    "string_type": "Put it in quotes",
    "tuple_type": "Write a list in square brackets",
    "list_type": "Write a list in square brackets",
    "dict_type": "Write a table, as in { key = value }",
    "model_type": "Write a table, as in { key = value }",
}


def reword(error: ValidationError, model: type[BaseModel], document: dict[str, Any]) -> list[KeyProblem]:
    details = error.errors()[:_MAX_ERRORS]
    meant = {(*each["loc"][:-1], _meant_key(model, each)) for each in details if each["type"] == "extra_forbidden"}
    faulty_within = {each["loc"][:length] for each in details for length in range(len(each["loc"]))}
    problems: list[KeyProblem] = []
    for detail in details:
        is_misspelt = detail["type"] == "missing" and detail["loc"] in meant
        lacks_a_faulty_entry = detail["type"] == "too_short" and detail["loc"] in faulty_within
        if not (is_misspelt or lacks_a_faulty_entry):
            problems += _problems(detail, model, _path_in(document, detail))
    return list(dict.fromkeys(problems))


def _problems(detail: ErrorDetails, model: type[BaseModel], path: KeyPath) -> Iterator[KeyProblem]:
    context = detail.get("ctx", {})
    if isinstance(raised := context.get("error"), ProblemsError):
        yield from (KeyProblem(path + problem.path, problem.text) for problem in raised.problems)
    elif isinstance(raised, ValueError):
        yield KeyProblem(path, str(raised))
    elif "discriminator" in context:
        key = context["discriminator"].strip("'")
        tags = [tag for table in _tables_at(model, detail["loc"]) for tag in _tags(table, key)]
        text = _bad_choice(context["tag"], tags) if "tag" in context else f"it is missing. Add {_choices(tags)}"
        yield KeyProblem((*path, key), text)
    elif detail["type"] == "extra_forbidden":
        yield KeyProblem(path, f"this key is not known here. {_remedy_for_unknown(model, detail)}")
    elif detail["type"] == "missing" and isinstance(detail["loc"][-1], int):
        yield KeyProblem(path[:-1], f"it has too few entries ({len(detail['input'])}). Give them all")
    else:
        yield KeyProblem(path, _describe(detail, path))


def _describe(detail: ErrorDetails, path: KeyPath) -> str:
    kind, value, context = detail["type"], detail["input"], detail.get("ctx", {})
    if kind in _BOUNDS:
        key, words = _BOUNDS[kind]
        return f"{str(value)[:30]} is out of range. Make it {words} {context[key]:g}"
    if kind in ("tuple_type", "list_type") and isinstance(value, dict) and len(path) == 1:
        return f"it is one table, where a list of them is needed. Write [[{path[0]}]] with double brackets"
    if kind in _WANTED:
        return f"it is {_KINDS.get(type(value), 'of the wrong kind')}. {_WANTED[kind]}"
    match kind:
        case "missing":
            return "it is missing. Add it"
        case "literal_error":
            return _bad_choice(str(value), re.findall("'(.*?)'", context["expected"]))
        case "string_pattern_mismatch" if context["pattern"] == ID_PATTERN:
            example = re.sub("[^a-z0-9_-]+", "-", value.lower()).strip("-_")[:40] or "pier-2"
            return f"{quoted(value)} is not an id. Use up to 64 of a-z, 0-9, - and _, as in {example!r}"
        case "finite_number":
            return "it is not a finite number. Give one"
        case "too_short":
            return f"it has too few entries ({context['actual_length']}). Give at least {context['min_length']}"
        case "too_long" | "string_too_long":
            return f"it is too long ({len(value)}). Keep it to {context['max_length']}"
    return f"{detail['msg'][:1].lower()}{detail['msg'][1:]}. Correct it"


def _choices(choices: list[str]) -> str:
    return listed((f'"{choice}"' for choice in choices), "or")


def _bad_choice(value: str, choices: list[str]) -> str:
    meant = nearest(value, choices)
    guess = f'Did you mean "{meant}"? ' if meant else ""
    return f"{quoted(value, 24)} is not one of its values. {guess}Use {_choices(choices)}"


def _meant_key(model: type[BaseModel], detail: ErrorDetails) -> str | None:
    return nearest(str(detail["loc"][-1]), _keys_of(_tables_at(model, detail["loc"][:-1])))


def _remedy_for_unknown(model: type[BaseModel], detail: ErrorDetails) -> str:
    *parents, key = detail["loc"]
    siblings = _tables_at(model, tuple(parents[:-1])) if parents else []
    if owners := [tag for table in siblings if key in table.model_fields for tag in _tags(table, "model")]:
        return f"Only model {_choices(owners)} takes it. Remove it, or change the model"
    if key in model.model_fields:
        return "It belongs at the top of the file. Move it above the first line in square brackets"
    if meant := _meant_key(model, detail):
        return f"Did you mean {meant}?"
    if homes := [name for name in model.model_fields if key in _keys_of(_tables_at(model, (name,)))]:
        return f"Move it under {listed(homes, 'or')}, or remove it"
    return f"Remove it; the keys are {listed(_keys_of(_tables_at(model, tuple(parents))), limit=24)}"


def _keys_of(tables: list[type[BaseModel]]) -> list[str]:
    return list(dict.fromkeys(field.alias or name for table in tables for name, field in table.model_fields.items()))


def _tags(table: type[BaseModel], key: str) -> tuple[str, ...]:
    return get_args(table.model_fields[key].annotation) if key in table.model_fields else ()


def _tables_at(model: type[BaseModel], location: KeyPath) -> list[type[BaseModel]]:
    """The kinds of table that may stand there. Pydantic's locations name the member of a union by its tag."""
    tables = [model]
    for step in location:
        fields = [field for table in tables for field in table.model_fields.items()]
        annotations = [field.annotation for name, field in fields if step in (name, field.alias)]
        tagged = [table for table in tables if any(_tags(table, name) == (step,) for name in table.model_fields)]
        tables = tagged or ([table for each in annotations for table in _tables_in(each)] if annotations else tables)
    return tables


def _tables_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)


def _path_in(document: Any, detail: ErrorDetails) -> KeyPath:
    """The location without the steps that are pydantic's own."""
    path: KeyPath = ()
    for step in detail["loc"]:
        steps = range(len(document)) if isinstance(document, list) else document if isinstance(document, dict) else ()
        if step in steps:
            document, path = document[step], (*path, step)
    return (*path, detail["loc"][-1]) if detail["type"] == "missing" else path
