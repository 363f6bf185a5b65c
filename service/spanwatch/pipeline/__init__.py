"""Synchronise, detect, estimate, judge: in sample time only, with no I/O and no clock."""
