"""Why a gateway ends by itself."""


class GatewayError(Exception):
    """The gateway cannot go on. What it had acknowledged is on disk, and the next start takes it up."""
