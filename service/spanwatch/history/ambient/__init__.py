"""What windows of ambient vibration mean: their modes, the season, and which part has changed."""
