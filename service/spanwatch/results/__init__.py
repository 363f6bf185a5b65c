"""What the pipeline finds: events, the series behind their plots, and baselines."""
