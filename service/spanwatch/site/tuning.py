"""Which estimator a component uses, and its settings."""

from typing import Literal, TypeAlias

from spanwatch.site.base import Table

Method: TypeAlias = Literal["ukf-rm", "ukf", "ekf-wgi", "dual-ukf", "particle"]


class Tuning(Table):
    """The `tuning` table of a component."""
