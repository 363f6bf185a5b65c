"""Filters that follow a model's parameters. They are handed the model and know no mechanics."""
