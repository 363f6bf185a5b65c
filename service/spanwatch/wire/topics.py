"""The MQTT topics: `spanwatch/v1/<site>/<node>/<kind>`."""

import re
from typing import Final, Literal, NamedTuple, TypeAlias, cast

Kind: TypeAlias = Literal["samples", "status", "stored"]

ID_PATTERN: Final = r"[a-z0-9][a-z0-9_-]{0,63}"
_ROOT: Final = "spanwatch/v1"
_TOPIC: Final = re.compile(rf"{_ROOT}/({ID_PATTERN})/({ID_PATTERN})/(samples|status|stored)")


class Topic(NamedTuple):
    """The site, the node and the kind of message that an MQTT topic names."""

    site_id: str
    node_id: str
    kind: Kind


def build_topic(site_id: str, node_id: str, kind: Kind) -> str:
    """A topic, or a filter to subscribe to when an id is `+`."""
    return f"{_ROOT}/{site_id}/{node_id}/{kind}"


def parse_topic(topic: str) -> Topic | None:
    """None for a topic that is not ours."""
    match = _TOPIC.fullmatch(topic)
    return Topic(match[1], match[2], cast(Kind, match[3])) if match else None
