"""What shakes the structure: earthquakes, ambient vibration and traffic."""
