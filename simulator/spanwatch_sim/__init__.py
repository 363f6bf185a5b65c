"""A simulated bridge, its nodes and their radio network."""
