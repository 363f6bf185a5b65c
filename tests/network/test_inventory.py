import csv
import io
import json
import re

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.errors import InputError
from spanwatch.network import hazus
from spanwatch.network.inventory import load_inventory, reading

CLEAN = """id,name,latitude,longitude,hazus_class,spans,skew_deg
007,Pont de l'Île,45.5,-122.25,HWB12,3,22.5
b2,"Mill Road, east",44.125,-123,HWB3,1,0
"""
SEMICOLONS = """ID;Name;Lat;Lon;Hazus Class;Spans;Skew
007;Pont de l'Île;45,5;\u2212122,25;hwb 12;3,0;22,5
b2;Mill Road, east;44,125;-123;3;1;
"""
NBI = (
    "1 - State Name,8 - Structure Number,27 - Year Built,43A - Main Span Material,43B - Main Span Design,"
    "45 - Number of Spans in Main Unit,16 - Latitude (decimal),17 - Longitude (decimal),"
    "48 - Length of Maximum Span (ft.)\n"
)


@pytest.fixture
def load(tmp_path):
    def load(content, encoding="utf-8"):
        (tmp_path / "bridges").write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return load_inventory(tmp_path / "bridges")

    return load


def as_geojson():
    line = {"type": "LineString", "coordinates": [[-123.1, 44], [-123, 44.125], [-122.9, 44.2]]}
    features = [
        {
            "geometry": {"type": "Point", "coordinates": [-122.25, 45.5, 12]},
            "properties": {"id": "007", "name": "Pont de l'Île", "hazus_class": 12, "spans": 3, "skew_deg": 22.5},
        },
        {"id": "b2", "geometry": line, "properties": {"NAME": "Mill Road, east", "HWB": "HWB3", "spans": None}},
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_a_plain_table(load):
    first, second = load(CLEAN).bridges
    assert (first.id, first.name, first.position) == ("007", "Pont de l'Île", (45.5, -122.25))
    assert first.fragility.medians_g[1] == pytest.approx(0.35 * (1 + 0.09 / 2) * 0.92388**0.5, rel=1e-4)
    assert (second.name, second.fragility.medians_g) == ("Mill Road, east", hazus.medians_g("HWB3"))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN.replace("\n", "\r\n"), "utf-8-sig"),
        (CLEAN, "utf-16"),
        (SEMICOLONS.replace("\u2212", "-"), "cp1252"),
        (f"sep=;\n{SEMICOLONS.replace(';', ' ; ')};;;;\n\n", "utf-8"),
        (f"Bridges of the district, by id\n\n{CLEAN}{CLEAN.splitlines()[0]}\n", "utf-8"),
        (SEMICOLONS.replace(";", "\t"), "utf-8"),
        (SEMICOLONS.replace("45,5;\u2212122,25", "45°30' N;122 15 0 W"), "utf-8"),
        (as_geojson(), "utf-8-sig"),
    ],
)
def test_however_it_is_saved_it_gives_the_same_bridges(load, text, encoding):
    assert load(text, encoding) == load(CLEAN)


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("c,,95,-122,HWB1", "its latitude is '95'"),
        ("c,,45,east,HWB1", "its longitude is 'east'"),
        ("c,,45 W,-122,HWB1", "its latitude is '45 W'"),
        ("c,,0,0,HWB1", "0, 0"),
        ("c,,45,-122,HWB29", "HWB1 to HWB28"),
        ("c,,45,-122,", "no Hazus class"),
        (",x,45,-122,HWB1", "its id is missing"),
        ("007,,45,-122,HWB1", "that of line 2"),
        ("c,Mill Road, west,45,-122,HWB1,1,0", "more cells"),
        ('c,"Mill Road,45,-122,HWB1', "quotation mark"),
        ("c,,45,-122,HWB1,2,90", "its skew is '90'"),
    ],
)
def test_a_bad_row_is_reported_with_its_line_and_the_rest_is_used(load, row, complaint):
    head, first, second = CLEAN.splitlines()
    inventory = load("\n".join([head, first, row, second]))
    assert inventory.bridges == load(CLEAN).bridges
    (problem,) = inventory.problems
    assert "line 3" in problem
    assert complaint in problem


def test_a_workbook_with_a_sheet_of_notes(load):
    with xlsxwriter.Workbook(saved := io.BytesIO()) as workbook:
        workbook.add_worksheet("Notes").write(0, 0, "Surveyed in May")
        sheet = workbook.add_worksheet("Bridges")
        for number, row in enumerate(csv.reader(CLEAN.splitlines()), start=2):
            sheet.write_row(number, 1, [float(cell) if re.fullmatch(r"-?[1-9][\d.]*", cell) else cell for cell in row])
    assert load(saved.getvalue()) == load(CLEAN)


def test_the_owners_thresholds_count_before_a_class(load):
    head = "id,lat,lon,hazus_class,slight_g,moderate_g,extensive_g,complete_g,measure,dispersion\n"
    inventory = load(
        head + "a,1,2,HWB1,.1,.2,.3,.4,PGA,0.4\nb,1,2,HWB1,,,,,,\nc,1,2,,10,20,30,40,,\nd,1,2,,.4,.3,.2,.1,,"
    )
    own, classed = (bridge.fragility for bridge in inventory.bridges)
    assert (own.medians_g, own.measure, own.dispersion, own.hazus_class) == ((0.1, 0.2, 0.3, 0.4), "pga", 0.4, None)
    assert classed.hazus_class == "HWB1"
    assert len(inventory.problems) == 2


def test_the_nbi_in_words_or_codes_and_in_two_states(load):
    rows = 'California,1,1970,Concrete Continuous,Box Beam or Girders - Multiple,3,34,-118,"1,000"\n'
    rows += (
        "Oregon,1,1970,2,05,3,44,-122,100\nCalifornia,2,1970,2,5,3,34,-118,100\nOregon,3,1970,Glass,Slab,3,44,-122,9"
    )
    inventory = load(NBI + rows)
    classes = {bridge.id: bridge.fragility.hazus_class for bridge in inventory.bridges}
    assert classes == {"1": "HWB1", "1 (Oregon)": "HWB10", "2": "HWB8"}
    assert "its material is 'Glass'" in inventory.problems[0]


def test_fhwas_own_file(load):
    head = "STATE_CODE_001,STRUCTURE_NUMBER_008,FACILITY_CARRIED_007,LAT_016,LONG_017,YEAR_BUILT_027,"
    head += "STRUCTURE_KIND_043A,STRUCTURE_TYPE_043B,MAIN_UNIT_SPANS_045,MAX_SPAN_LEN_MT_048\n"
    (bridge,) = load(head + "06,  04 0236,'US 101  ',40301800,124060000,1973,3,02,2,44.5").bridges
    assert (bridge.id, bridge.route, bridge.fragility.hazus_class) == ("04 0236", "US 101", "HWB13")
    assert bridge.position == pytest.approx((40.505, -124.1))
    for route in ("US 101, RAMP", "O'BRIEN RD, N", '48" PIPE RD'):
        (bridge,) = load(head + f"06,7,'{route}',40301800,124060000,1973,3,02,2,44.5").bridges
        assert (bridge.route, bridge.fragility.hazus_class) == (route, "HWB13")


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "is text"),
        (b"\xd0\xcf\x11\xe0\x00\x01\x02\x03\x04\x05\x06\x07" * 9, "Save it as CSV"),
        (b"PK\x03\x04" + bytes(99), "cut off"),
        ("id,latitude,longitude\na,1,2", "no column hazus_class"),
        (NBI.replace("16 - Latitude (decimal),", ""), r"16 - Latitude \(decimal\)"),
        ("id,lat,latitude,lon,hwb\n", "two columns give the latitude"),
        ("id,lat,lon,hwb\na,500000,4000000,1", "no bridge that can be used"),
        ('{"features": [', "line 1: this is not valid JSON"),
        ("[" * 100_000, "nested"),
    ],
    ids=range(9),
)
def test_a_file_that_is_no_inventory(load, content, complaint):
    with pytest.raises(InputError, match=complaint):
        load(content)


def test_too_many_bridges(load, monkeypatch):
    monkeypatch.setattr(reading, "MAX_BRIDGES", 1)
    with pytest.raises(InputError, match="may have 1 bridges"):
        load(CLEAN)


@given(st.lists(st.text(alphabet='0123456789.,;-"\n HWBNSe°', max_size=12), min_size=1, max_size=8))
def test_any_last_row_costs_no_other(tmp_path_factory, cells):
    (path := tmp_path_factory.mktemp("any") / "bridges.csv").write_text(CLEAN + ",".join(cells), "utf-8")
    assert [bridge.id for bridge in load_inventory(path).bridges][:2] == ["007", "b2"]
