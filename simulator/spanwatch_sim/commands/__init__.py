"""The commands that the simulator adds to the command line."""
