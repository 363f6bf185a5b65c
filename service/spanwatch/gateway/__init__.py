"""The running service: packets from MQTT onto the disk, through the pipeline, and out as events and alerts."""
