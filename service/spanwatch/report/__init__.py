"""An event for people to read: its summary, its plots and its report."""
