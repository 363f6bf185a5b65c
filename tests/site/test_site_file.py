import re
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spanwatch.errors import InputError
from spanwatch.site import load_site
from spanwatch.site.loading import parse_site
from spanwatch.site.template import site_template, template_models
from spanwatch.site.toml_lines import key_lines
from tests.support.record_files import saved

SITE = """id = "bridge"

[[nodes]]
id = "footing"
role = "ground"

[[nodes]]
id = "cap"

[[components]]
id = "pier"
model = "pier"
axis = "y"
base = "footing"
top = "cap"
mass_kg = 2500
stiffness_n_per_m = 3e5
"""


def complaint(text):
    with pytest.raises(InputError) as raised:
        parse_site(text, "s.toml")
    return str(raised.value)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("mass_kg", "mass", "line 16, components[pier].mass: this key is not known here. Did you mean mass_kg?"),
        ("axis", "axsi", "line 13, components[pier].axsi: this key is not known here. Did you mean axis?"),
        ("2500", "true", "line 16, components[pier].mass_kg: it is true or false. Write a number"),
        ("2500", '"2500"', "line 16, components[pier].mass_kg: it is text. Write a number"),
        ("2500", "-1", "line 16, components[pier].mass_kg: -1 is out of range. Make it above 0."),
        ("2500", "nan", "line 16, components[pier].mass_kg: it is not a finite number"),
        ("2500", "1e-9", "line 10, components[pier]: 'pier' would vibrate at 2.76e+06 Hz"),
        ("2500", "2500\nmeasured = 1", "line 17, components[pier].measured: it is a number. Write true or false"),
        (
            "2500",
            "2500\ninertia_kg_m2 = 1",
            'line 17, components[pier].inertia_kg_m2: this key is not known here. Only model "deck"',
        ),
        (
            "2500",
            '2500\ntime_zone = "UTC"',
            "line 17, components[pier].time_zone: this key is not known here. It belongs at the top",
        ),
        ("2500", "2500\nfrequency_hz = 2", "line 10, components[pier]: both frequency_hz and stiffness_n_per_m"),
        ("2500", "2500\nmass_kg = 1", "line 17: this is given twice"),
        ('axis = "y"\n', "", "line 10, components[pier].axis: it is missing"),
        (
            'model = "pier"',
            'model = "peer"',
            "line 12, components[pier].model: 'peer' is not one of its values. Did you",
        ),
        ('top = "cap"', 'top = "cop"', "line 15, components[pier].top: there is no node 'cop'. Did you mean 'cap'?"),
        ('id = "cap"', 'id = "cap"\n[[nodes]]\nid = "cap"', "line 10, nodes[cap].id: another node has the id 'cap'"),
        ('role = "ground"', "", "line 3, nodes: no node can detect an earthquake"),
        ('"bridge"', '"My Bridge"', "line 1, id: 'My Bridge' is not an id"),
        ("[[components]]", "[components]", "line 10, components: it is one table, where a list of them is needed"),
        ("2500", "[" * 50, "line 16: it nests more than 12 deep"),
        ("mass_kg", "a." * 50 + "b", "line 16: it nests more than 12 deep"),
    ],
)
def test_an_error_names_the_line_the_key_and_the_cause(old, new, expected):
    assert complaint(SITE.replace(old, new)).startswith(f"s.toml, {expected}")


@pytest.mark.parametrize(
    ("value", "remedy"),
    [("2,5", "decimal point"), ("2500 kg", "number alone"), ("heavy", "double quotes"), ("True", "lower case")],
)
def test_a_slip_in_the_syntax_gets_its_own_remedy(value, remedy):
    assert re.match(f"s.toml, line 16: this is not valid TOML.*{remedy}", complaint(SITE.replace("2500", value)))


def test_all_problems_come_at_once_in_the_order_of_their_lines():
    text = SITE.replace("role", "rol").replace('top = "cap"', 'top = "x"') + "[verdict]\nloss = 15\n"
    assert re.findall(r"line (\d+)", complaint(text)) == ["5", "15", "19"]


@pytest.mark.parametrize("line", ['secret = "whsec_hush"', 'secret_env = "whsec_hush"', "secret_env = whsec_hush"])
def test_a_pasted_secret_is_not_repeated(line):
    assert "hush" not in complaint(f'{SITE}[[webhooks]]\nurl = "https://example.org"\n{line}\n')


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Brücke", each) for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")]
    + [("多摩川の橋", "cp932"), ("Мост через реку", "cp1251")],
)
def test_the_file_may_be_in_any_common_encoding(tmp_path, name, encoding):
    content = f'name = "{name}"\n{SITE}'.replace("\n", "\r\n").encode(encoding)
    assert load_site(saved(tmp_path, content)).name == name


def test_text_pasted_from_a_document_is_understood():
    pasted = "```toml\n" + re.sub('"(.*?)"', "\u201c\\1\u201d", SITE).replace(" ", "\u00a0") + "```\n"
    assert parse_site(pasted) == parse_site(SITE)


@pytest.mark.parametrize(
    ("content", "message"), [(b"", "empty"), (b"#" * 2_000_000, "at most 1,000,000 bytes")], ids=len
)
def test_an_empty_or_huge_file_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load_site(saved(tmp_path, content))


def test_a_method_must_exist_and_suit_the_model():
    with pytest.raises(InputError, match="Did you mean particle"):
        parse_site(SITE).with_method("particel")
    with pytest.raises(InputError, match="does not suit model 'deck'"):
        parse_site(site_template("deck")).with_method("dual-ukf")


@pytest.mark.parametrize("model", template_models())
def test_a_template_is_valid_with_all_its_options_switched_on(model):
    text = re.sub(r"(?m)^# (?=\w+ = |\[\[)", "", site_template(model))
    assert text != site_template(model)
    is_bridge = model in ("simple-spans", "continuous", "integral", "isolated")
    assert parse_site(text).components[0].model == ("girder" if is_bridge else model)


def test_lines_are_found_past_strings_comments_and_nested_arrays():
    text = 'a = """\n[x] # \\"""\n"""\n[[b]] # [\n[[b]]\n'
    text += "c.d = [\n  [1],\n  { e = '}' },\n]\n[b.f]\ng = 1979-05-27 07:32:00"
    assert tomllib.loads(text)["b"][1]["c"]["d"][1] == {"e": "}"}
    lines = key_lines(text)
    assert [lines[path] for path in [("b", 0), ("b", 1, "c", "d", 1, "e"), ("b", 1, "f", "g")]] == [4, 8, 11]


VALUES = [
    "0",
    "-1",
    "1e308",
    "1e-320",
    "9" * 400,
    "inf",
    "true",
    '""',
    '"\\u001b"',
    "[]",
    "[[]]",
    "{}",
    "[{}]",
    "2026-01-01",
]


@settings(max_examples=300)
@given(model=st.sampled_from(template_models()), data=st.data())
def test_any_text_gives_a_site_or_a_clean_error(model, data):
    text = site_template(model)
    value = data.draw(st.sampled_from(list(re.finditer(r'(?<== )("[^"]*"|[\d.e-]+)|^\[.*', text, re.MULTILINE))))
    text = text[: value.start()] + data.draw(st.sampled_from(VALUES) | st.text(max_size=20)) + text[value.end() :]
    try:
        shown = f"s.toml: {parse_site(text, 's.toml').id}"
    except InputError as error:
        shown = str(error)
    assert re.fullmatch("s.toml[^\x00-\x09\x0b-\x1f]+", shown)
