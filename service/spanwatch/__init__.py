"""Tells which part of a bridge lost stiffness in an earthquake."""
