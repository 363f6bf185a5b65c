"""Fits a girder to time windows of an event, in the frequency domain."""
