"""The site file, validated."""

from spanwatch.site.loading import load_site
from spanwatch.site.schema import Site

__all__ = ["Site", "load_site"]
