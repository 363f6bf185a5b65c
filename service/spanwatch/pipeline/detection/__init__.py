"""Tells when an earthquake begins and ends."""
