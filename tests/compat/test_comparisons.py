"""The comparisons object to what breaks a user, and to nothing else."""

import pytest

from tests.compat import frozen
from tests.compat.comparing import lost_fields, lost_values
from tests.compat.schemas import lost_from_openapi, lost_from_schema

VALUE = {"verdict": "loss", "reason": "softer", "late": False, "readings": [{"ratio": 0.7}]}
NUMBER, KIND = {"type": "number"}, {"type": "string", "enum": ["pier", "deck"]}


def schema(name="Part", required=("id",), **changes):
    fields = {"id": {"type": "string"}, "kind": KIND, "mass": {"anyOf": [NUMBER, {"type": "null"}]}}
    fields |= {"loss": NUMBER | {"default": 0.15}, "child": {"$ref": f"#/$defs/{name}"}} | changes
    part = {"type": "object", "title": name, "required": required, "properties": {k: v for k, v in fields.items() if v}}
    return {"type": "array", "items": {"$ref": f"#/$defs/{name}"}, "$defs": {name: part}}


def test_additions_and_wording_pass():
    new = VALUE | {"reason": "less stiff", "readings": [{"ratio": 0.7, "axis": "y"}]}
    assert lost_values(VALUE, new) == lost_fields(VALUE, new) == []


@pytest.mark.parametrize(
    "change", [{"verdict": "unknown"}, {"late": 0}, {"readings": []}, {"readings": [{"ratio": 0.7001}]}]
)
def test_a_changed_value_fails(change):
    assert lost_values(VALUE, VALUE | change)


@pytest.mark.parametrize("lost", [lost_values, lost_fields])
def test_a_missing_or_retyped_field_fails(lost):
    assert lost(VALUE, {key: value for key, value in VALUE.items() if key != "reason"}) == ["/reason is gone"]
    assert lost(VALUE, VALUE | {"readings": [{}]}) == ["/readings/0/ratio is gone"]
    assert lost(VALUE, VALUE | {"readings": [{"ratio": "0.7"}]})


@pytest.mark.parametrize("is_input", [True, False])
def test_a_renamed_and_larger_schema_passes(is_input):
    new = schema("Element", height=NUMBER, kind=KIND | {"enum": ["pier", "deck", "girder"]})
    assert lost_from_schema(schema(), new, is_input=is_input) == []


@pytest.mark.parametrize(
    ("changes", "is_input", "complaint"),
    [
        ({"mass": None}, False, "mass is gone"),
        ({"id": NUMBER}, False, "id can no longer be string"),
        ({"required": []}, False, "id may now be absent"),
        ({"kind": KIND | {"enum": ["pier"]}}, True, "kind can no longer be 'deck'"),
        ({"mass": NUMBER}, True, "mass can no longer be null"),
        ({"required": ["id", "mass"]}, True, "mass has become required"),
        ({"loss": NUMBER | {"maximum": 1}}, True, "loss has a tighter maximum"),
        ({"loss": NUMBER | {"default": 0.2}}, True, "loss (default) was 0.15 and is 0.2"),
    ],
)
def test_a_smaller_schema_fails(changes, is_input, complaint):
    assert f"/*/{complaint}" in lost_from_schema(schema(), schema(**changes), is_input=is_input)


def test_a_lost_route_parameter_and_nested_field_fail():
    old, new = frozen.load("openapi"), frozen.load("openapi")
    del new["paths"]["/healthz"]
    del new["components"]["schemas"]["StiffnessRatio"]["properties"]["after"]
    new["paths"]["/api/v1/alerts"]["get"]["parameters"].clear()
    lost = "\n".join(lost_from_openapi(old, new))
    for complaint in ("GET /healthz is gone", "stiffness_ratio/after is gone", "query limit is gone"):
        assert complaint in lost
