import csv
import json
from html.parser import HTMLParser

import pytest

from spanwatch.cli.main import main
from tests.support.hub import inventory_text, shakemap

NAME = "=HYPERLINK(1);<script>alert(1)</script>"


@pytest.fixture
def rank(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inventory_text(far=("HWB5", 500, 0), strong=("HWB19", 0, 0), frail=("HWB5", 0, 0)) + "bad,HWB1,x,0\n"
    (tmp_path / "bridges.csv").write_text(text.replace("strong", NAME))
    (tmp_path / "grid.xml").write_bytes(shakemap())

    def rank(*options, status=0):
        with pytest.raises(SystemExit) as ended:
            main(["rank", "bridges.csv", *options])
        assert ended.value.code == status
        return capsys.readouterr()

    return rank


def test_json_is_in_order_and_what_lies_outside_comes_last(rank):
    printed = rank("--shakemap", "grid.xml", "--json")
    frail, strong, far = json.loads(printed.out)["bridges"]
    assert (frail["id"], strong["id"], far["id"]) == ("frail", NAME, "far")
    assert frail["sa_1s_g"] == pytest.approx(0.45, rel=1e-3)
    assert frail["exceedance"]["extensive"] == pytest.approx(0.5, abs=1e-3)  # HWB5's median is 0.45 g
    assert (far["sa_1s_g"], far["exceedance"]["moderate"]) == (None, None)
    assert "bridges.csv, line 5 ('bad')" in printed.err


def test_the_table_says_what_it_does_not_know(rank):
    out = rank("--shakemap", "grid.xml").out
    assert "The shaking at 1 bridge is not known" in out
    assert "lacks 1 row of the inventory" in out
    assert "Without --shakemap" in rank().out


def test_users_text_stays_text_in_each_export(rank, tmp_path):
    for ending in ("csv", "geojson", "html"):
        rank("--shakemap", "grid.xml", "--out", f"list.{ending}")
    with (tmp_path / "list.csv").open(encoding="utf-8-sig") as file:
        second = list(csv.DictReader(file))[1]
    assert (second["id"], second["name"], second["longitude_deg"]) == (f"'{NAME}", f"'{NAME}", "-40.0")
    feature = json.loads((tmp_path / "list.geojson").read_text())["features"][1]
    assert (feature["properties"]["name"], feature["geometry"]["coordinates"]) == (NAME, [-40, 40])
    sheet, texts, tags = HTMLParser(), [], []
    sheet.handle_data, sheet.handle_starttag = texts.append, lambda tag, _: tags.append(tag)
    sheet.feed((tmp_path / "list.html").read_text())
    assert NAME in texts
    assert "script" not in tags


def test_it_never_writes_over_the_inventory(rank):
    assert "this is the inventory" in rank("--out", "bridges.csv", status=2).err
