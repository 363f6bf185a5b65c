"""Why a gateway ends by itself."""


class GatewayError(Exception):
    """A failure after which the gateway cannot go on. What it acknowledged is on disk for the next start."""
