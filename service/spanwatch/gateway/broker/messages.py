"""What the gateway and its broker's process tell each other, as lines of JSON."""

import msgspec


class BrokerSetup(msgspec.Struct, frozen=True, kw_only=True):
    """Where the embedded broker listens, whom it lets in, and what it keeps for the gateway."""

    host: str
    port: int
    login: tuple[str, str] | None
    gateway_id: str
    gateway_filters: list[str]


class BrokerReport(msgspec.Struct, frozen=True, kw_only=True):
    """What the embedded broker has had to drop or refuse since it started. The first report says that it listens."""

    error: str | None = None  # why it cannot listen
    shed_messages: int = 0  # of those for the gateway
    refused_clients: int = 0
    last_refusal: str = ""
