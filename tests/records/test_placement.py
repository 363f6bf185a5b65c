import pytest

from spanwatch.records.placement import stated
from spanwatch.records.reading import read_record
from tests.support.needs import shared


@pytest.mark.parametrize(
    ("text", "direction"),
    [
        ("360 DEG", "0°"),
        ("090", "90°"),
        ("Tran", "transverse"),
        ("Long", "longitudinal"),
        ("U-D", "up"),
        ("E-W", "90°"),
        ("N45W", "315°"),
        ("S69E", "111°"),
        ("Other", None),
        ("500", None),
    ],
)
def test_a_direction_is_understood_however_a_header_writes_it(text, direction):
    assert stated(direction=text).direction == direction


@pytest.mark.parametrize(
    ("path", "channel", "location", "direction"),
    [
        ("cases/zip-painter/capemendocino_31jul1987_ce89324p.zip", "9", "DECK, NEAR EAST ABUTMENT", "0°"),
        ("cases/zip-ridgecrest/ci39462536_ce33742p.zip", "7", "Bent 3: Deck Level", "transverse"),
        ("data/motions/cosmos/NP8040-n.1000hyfh.HNE.01.V0c", "NP.8040.01.HNE", "Basement NW corner", "90°"),
        ("data/motions/smc/0111b.smc", "up", None, "up"),
        ("data/motions/peer/RSN77_SFERN_PUL164.AT2", "164", None, "164°"),
    ],
)
def test_a_channel_keeps_the_location_and_direction_of_its_header(path, channel, location, direction):
    placement = {one.name: one.placement for one in read_record(shared(path)).channels}[channel]
    assert (placement.location, placement.direction) == (location, direction)
