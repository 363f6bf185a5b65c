"""Tells people what happened: an outbox on disk, and the channels that empty it."""
