"""Operational modal analysis: ambient vibration in, modes with their uncertainty out. `identification` is the way in."""
