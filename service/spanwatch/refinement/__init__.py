"""Fits over a time window of a finished record. They sharpen the filter's answer, and give it an error bar."""
