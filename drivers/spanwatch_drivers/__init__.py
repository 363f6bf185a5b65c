"""Drivers that turn real sensors' output into spanwatch packets on MQTT."""
