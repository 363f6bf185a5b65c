"""The estimator: a process of its own, so that no amount of computing delays intake or the API."""
