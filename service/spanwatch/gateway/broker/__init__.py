"""The embedded MQTT broker. It runs in a process of its own, and holds everything in memory, within fixed limits."""
