"""Judges the parts of a girder together: which of them changed, and in which direction."""
