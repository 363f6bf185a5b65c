"""Measures a whole girder in one event. README.md states the method."""
