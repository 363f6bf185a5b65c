"""Operational modal analysis: ambient vibration in, modes with their errors out. `identification` is the way in."""
