"""What travels over MQTT, and what sensors send: light enough for a driver on a small board to import."""
