"""Measures a whole girder in one event. docs/girders.md states the method."""
