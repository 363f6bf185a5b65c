"""Checks the sensors between events."""
