"""Lists what an old JSON schema or OpenAPI document offered and a new one does not.

References are followed, so titles, descriptions and the names of components are free to change.
"""

import operator
from dataclasses import dataclass, field
from functools import reduce

from tests.compat.comparing import lost_values

_LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
_IS_TIGHTER = dict.fromkeys(_LOWER, operator.gt) | dict.fromkeys(_UPPER, operator.lt)


def lost_from_schema(old, new, *, is_input):
    return list(_Comparison(old, new, is_input).lost(old, new, ""))


def lost_from_openapi(old, new):
    inputs, outputs = _Comparison(old, new, is_input=True), _Comparison(old, new, is_input=False)
    lost = []
    for route, operations in old["paths"].items():
        for method, was in operations.items():
            path = f"{method.upper()} {route}"
            if (now := new["paths"].get(route, {}).get(method)) is None:
                lost.append(f"{path} is gone")
                continue
            lost += inputs.lost(_request(was), _request(now), path)
            lost += outputs.lost(_responses(was), _responses(now), path)
    return lost


def _request(operation):
    """Its parameters and body as the fields of one object."""
    fields = {f"{each['in']} {each['name']}": each for each in operation.get("parameters", [])}
    if body := operation.get("requestBody"):
        fields["body"] = body | {"schema": _content(body)}
    return {
        "properties": {name: each["schema"] for name, each in fields.items()},
        "required": [name for name, each in fields.items() if each.get("required")],
    }


def _responses(operation):
    return {"properties": {status: _content(reply) for status, reply in operation["responses"].items()}}


def _content(message):
    return {"properties": {media: each.get("schema", {}) for media, each in message.get("content", {}).items()}}


def _alternatives(schema, document):
    """Plain schemas, with references and unions taken apart."""
    if not isinstance(schema, dict):
        return [{}] if schema else []
    rest = {key: value for key, value in schema.items() if key not in ("$ref", "anyOf", "oneOf")}
    if "$ref" in schema:
        members = [reduce(operator.getitem, schema["$ref"].split("/")[1:], document)]
    elif not (members := schema.get("anyOf") or schema.get("oneOf")):
        return [schema]
    return [plain | rest for member in members for plain in _alternatives(member, document)]


def _choices(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum")


@dataclass
class _Comparison:
    """Two documents, and whether their schemas describe what a user gives or what a user gets."""

    old_document: dict
    new_document: dict
    is_input: bool
    _entered: set = field(default_factory=set)

    def lost(self, old, new, path):
        pair = id(old), id(new)
        if pair in self._entered:  # a schema that contains itself
            return []
        self._entered.add(pair)
        candidates, lost = _alternatives(new, self.new_document), []
        for was in _alternatives(old, self.old_document):
            outcomes = [list(self._lost_from_plain(was, now, path)) for now in candidates if self._takes(was, now)]
            lost += min(outcomes, key=len, default=[f"{path} can no longer be {was.get('type', 'anything')}"])
        self._entered.remove(pair)
        return lost

    def _takes(self, old, new):
        types = old.get("type"), new.get("type")
        return types[0] in (None, types[1]) or (self.is_input and (types[1] is None or types == ("integer", "number")))

    def _lost_from_plain(self, old, new, path):
        was, now = _choices(old), _choices(new)
        if now is not None and was is not None:
            yield from (f"{path} can no longer be {choice!r}" for choice in was if choice not in now)
        yield from self._narrowed(old, new, path) if self.is_input else self._withheld(old, new, path)
        for name, schema in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                yield from self.lost(schema, new["properties"][name], f"{path}/{name}")
            else:
                yield f"{path}/{name} is gone"
        for key in ("items", "additionalProperties"):
            if isinstance(old.get(key), dict):
                yield from self.lost(old[key], new.get(key, {}), f"{path}/*")
        for at, schema in enumerate(old.get("prefixItems", [])):
            places = new.get("prefixItems", [])
            yield from self.lost(schema, places[at] if at < len(places) else new.get("items", {}), f"{path}/{at}")
        for schema, successor in zip(*(s.get("patternProperties", {}).values() for s in (old, new)), strict=False):
            yield from self.lost(schema, successor, f"{path}/*")

    def _narrowed(self, old, new, path):
        for name in new.get("required", []):
            if name not in old.get("required", []):
                yield f"{path}/{name} has become required"
        for key, is_tighter in _IS_TIGHTER.items():
            if key in new and (key not in old or is_tighter(new[key], old[key])):
                yield f"{path} has a tighter {key}"
        if _choices(old) is None and _choices(new) is not None:
            yield f"{path} now takes only {_choices(new)}"
        if old.get("default") is not None and "default" in new:
            yield from lost_values(old["default"], new["default"], f"{path} (default)")

    def _withheld(self, old, new, path):
        for name in old.get("required", []):
            if name in new.get("properties", {}) and name not in new.get("required", []):
                yield f"{path}/{name} may now be absent"
        if "format" in old and old["format"] != new.get("format"):
            yield f"{path} is no longer a {old['format']}"
