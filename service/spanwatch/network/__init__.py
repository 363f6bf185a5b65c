"""Many bridges in one list: inventory, shaking, chance of damage and order of inspection. It has no clock."""
