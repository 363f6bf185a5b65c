"""Puts the samples of all nodes on one time grid, whatever their clocks, rates and order of arrival."""
