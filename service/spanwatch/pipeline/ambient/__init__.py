"""Cuts the time between earthquakes into windows, and measures each structure's modes in them."""
