"""One module for each group of routes. A docstring is that route's entry on the /docs page."""
