"""The keys that change only how a result is shown."""

from datetime import UTC, datetime

import pytest

from spanwatch.errors import InputError
from spanwatch.history.ambient.structures import ModelledStructure
from spanwatch.site import load_site
from spanwatch.site.structures import structures_of
from spanwatch.site.template import site_template


def site_of(tmp_path, model, *edits):
    text = site_template(model)
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    (tmp_path / "site.toml").write_text(text)
    return load_site(tmp_path / "site.toml")


def naming(tmp_path, model, name, index=0):
    key = f'id = "{site_of(tmp_path, model).parts[index].id}"'
    return (
        (f"{key},", f'{key}, name = "{name}",')
        if f"{key}," in site_template(model)
        else (key, f'{key}\nname = "{name}"')
    )


def in_zone(tmp_path, zone):
    return site_of(tmp_path, "pier", ('name = "My Bridge"', f'time_zone = "{zone}"'))


@pytest.mark.parametrize("model", ["pier", "deck", "chain", "continuous"])
def test_naming_a_part_keeps_its_history_and_its_ambient_baseline(tmp_path, model):
    plain, named = site_of(tmp_path, model), site_of(tmp_path, model, naming(tmp_path, model, "Bent 2"))
    assert named.part_names == {plain.parts[0].id: "Bent 2"}
    assert [part.place for part in named.parts] == [part.place for part in plain.parts]
    before, after = ([ModelledStructure(one).digest for one in structures_of(site)] for site in (plain, named))
    assert before == after != []
    assert '"name"' not in plain.components[0].model_dump_json()


def test_two_parts_cannot_share_a_name(tmp_path):
    with pytest.raises(InputError, match="another part is called 'seat'"):
        site_of(tmp_path, "deck", naming(tmp_path, "deck", "Seat"), naming(tmp_path, "deck", "seat", 1))


@pytest.mark.parametrize(
    ("zone", "month", "shown"),
    [
        ("America/Los_Angeles", 12, "2022-12-20 02:34:24 PST"),
        ("America/Los_Angeles", 7, "2022-07-20 03:34:24 PDT"),
        ("Europe/Istanbul", 12, "2022-12-20 13:34:24 UTC+03"),
    ],
)
def test_times_are_told_in_the_sites_zone(tmp_path, zone, month, shown):
    assert in_zone(tmp_path, zone).clock_time(datetime(2022, month, 20, 10, 34, 24, tzinfo=UTC)) == shown


@pytest.mark.parametrize(
    ("zone", "remedy"), [("Los Angeles", "America/Los_Angeles"), ("America", "zone"), ("-8", "IANA")]
)
def test_an_unknown_zone_is_refused_with_a_remedy(tmp_path, zone, remedy):
    with pytest.raises(InputError, match=f"there is no time .*{remedy}"):
        in_zone(tmp_path, zone)
