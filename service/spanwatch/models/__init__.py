"""Mechanics only: from a component of the site file to equations that any estimator can run."""

from spanwatch.models.base import Model
from spanwatch.models.registry import build_model, build_network

__all__ = ["Model", "build_model", "build_network"]
