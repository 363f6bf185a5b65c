"""Whatever could be typed, written or sent to the release is still taken."""

import json

import pytest

import spanwatch
from spanwatch.wire.packets import decode_packet
from tests.compat import frozen
from tests.compat.answers import SITE, describe_block
from tests.compat.commands import describe_commands
from tests.compat.comparing import lost_values
from tests.compat.schemas import lost_from_schema

COMMANDS, PACKETS, SCHEMAS = map(frozen.load, ("commands", "packets", "schemas"))


def test_every_command_keeps_its_options_and_arguments():
    old, new = ({"properties": commands} for commands in (COMMANDS, describe_commands()))
    assert lost_from_schema(old, new, is_input=True) == []


def test_a_site_file_takes_every_key_that_it_took():
    assert lost_from_schema(SCHEMAS["site"], spanwatch.Site.model_json_schema(), is_input=True) == []


@pytest.mark.parametrize(("name", "mode"), [("event as read", "validation"), ("event as written", "serialization")])
def test_an_event_keeps_its_schema(name, mode):
    new = spanwatch.Event.model_json_schema(mode=mode)
    assert lost_from_schema(SCHEMAS[name], new, is_input=mode == "validation") == []


def test_an_old_events_json_is_read_and_written_back():
    for old in frozen.load("answers")["api"][f"{SITE}/events"]["events"]:
        event = spanwatch.Event.model_validate_json(json.dumps(old))
        assert lost_values(old, json.loads(event.model_dump_json())) == []


@pytest.mark.parametrize("name", PACKETS)
def test_a_packet_means_what_it_meant(name):
    block = decode_packet("cap", bytes.fromhex(PACKETS[name]["hex"]))
    assert lost_values(PACKETS[name]["meaning"], describe_block(block)) == []
