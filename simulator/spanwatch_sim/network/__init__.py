"""The wireless nodes: their sensors, clocks, batteries and cards, and the radio mesh between them."""
