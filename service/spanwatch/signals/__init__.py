"""Signal processing that knows nothing of sites or models."""
