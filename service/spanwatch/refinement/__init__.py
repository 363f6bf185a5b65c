"""Fits over a stretch of a finished record. They sharpen the filter's answer, and give it an error bar."""
