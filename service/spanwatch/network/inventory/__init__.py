"""An owner's list of bridges: the National Bridge Inventory, or a plain table, as CSV, xlsx or GeoJSON."""

from spanwatch.network.inventory.reading import Inventory, load_inventory

__all__ = ["Inventory", "load_inventory"]
