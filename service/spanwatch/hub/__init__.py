"""The list of a whole network, kept up to date: on a hub that gateways report to, or beside one gateway."""
