import gzip
import io
import re
import zipfile

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from spanwatch.errors import InputError
from spanwatch.network import grid_xml
from spanwatch.network.grid_xml import load_shakemap, parse_shakemap
from tests.support.hub import shakemap
from tests.support.needs import shared

GRID = shakemap(side=5)


def zipped(data):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("download/grid.xml", data)
    return packed.getvalue()


@pytest.mark.parametrize(("name", "is_scenario", "magnitude"), [("acala", True, 6.09), ("cayman", False, 5.8)])
def test_published_maps_are_interpolated_as_scipy_does(name, is_scenario, magnitude):
    path = shared(f"data/network/{name}-grid.xml.gz")
    text = gzip.decompress(path.read_bytes()).decode()
    table = np.loadtxt(re.findall(r"(?m)^-\d.*$", text)).reshape(229, -1, 8 if is_scenario else 11)
    oracle = RegularGridInterpolator((table[:, 0, 1], table[0, :, 0]), table[..., [6, 2]] / 100)
    corners = table[-1, 0, 1::-1], table[0, -1, 1::-1]
    points = np.vstack([np.random.default_rng(0).uniform(*corners, (500, 2)), *corners])
    found = load_shakemap(path)
    assert (found.origin.is_scenario, found.origin.magnitude) == (is_scenario, magnitude)
    assert np.column_stack(found.grid.sample_g(*points.T)) == pytest.approx(oracle(points), rel=5e-3)
    assert np.isnan(found.grid.sample_g(corners[1][:1] + 0.01, corners[1][1:])).all()


@pytest.mark.parametrize(
    "data",
    [gzip.compress(GRID), zipped(GRID), GRID.replace(b"\n", b"\r\n"), GRID.decode().encode("utf-16")],
    ids=range(4),
)
def test_however_it_is_packed(data):
    found, plain = parse_shakemap(data, "grid"), parse_shakemap(GRID, "grid")
    assert found.origin == plain.origin
    assert (found.grid.values_g == plain.grid.values_g).all()


def test_the_unit_is_the_one_that_the_heading_states():
    weak = shakemap(pga_g=0.01, side=5)
    in_g, in_percent = (parse_shakemap(weak.replace(b"pctg", unit), "grid").grid.values_g for unit in (b"g", b"%g"))
    assert in_g == pytest.approx(100 * in_percent)


def test_a_map_across_180_degrees():
    def moved(match):
        return b"%.4f " % ((float(match[1]) + 220 + 180) % 360 - 180)

    across = parse_shakemap(re.sub(rb"(?m)^(-[\d.]+) ", moved, GRID), "grid").grid
    latitudes_deg = np.full(3, 40.0)
    wanted, _ = parse_shakemap(GRID, "grid").grid.sample_g(latitudes_deg, np.array([-40.2, -39.8, 140]))
    assert across.sample_g(latitudes_deg, np.array([179.8, -179.8, 0]))[0] == pytest.approx(wanted, 1e-3, nan_ok=True)


@pytest.mark.parametrize(
    ("data", "complaint"),
    [
        (b"id,lat\n", "not a ShakeMap"),
        (GRID[:-200], "cut off"),
        (gzip.compress(GRID)[:-40], "cut off"),
        (GRID.replace(b'"PSA10"', b'"STDPSA10"'), "no column PSA10"),
        (GRID.replace(b"pctg", b"g"), "unit must be wrong"),
        (GRID.replace(b"pctg", b"ft"), "should be in pctg or g"),
        (GRID.replace(b'nlat="5"', b'nlat="4"'), "promises 20 points"),
        (GRID.replace(b'nlat="5"', b'nlat="900000"'), "1,000,000 points"),
        (GRID.replace(b"-40.0000 40.0000", b"-40.0000 forty"), "line 25 is not"),
        (GRID.replace(b"-40.0000 40.0000", b"-40.0000 47.0000"), "even grid"),
        (GRID.replace(b"<shakemap_grid", b'<!DOCTYPE x [<!ENTITY a "b">]><shakemap_grid'), "not the XML"),
    ],
    ids=range(11),
)
def test_a_bad_grid_is_refused_with_its_cause(data, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_shakemap(data, "grid")


@pytest.mark.parametrize("pack", [gzip.compress, zipped])
def test_unpacking_stops_at_the_limit(monkeypatch, pack):
    monkeypatch.setattr(grid_xml, "MAX_GRID_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacks to over"):
        parse_shakemap(pack(GRID + b" " * 1_000_000), "grid")
