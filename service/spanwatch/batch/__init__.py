"""Work on files and archives, through the same pipeline as live data."""
