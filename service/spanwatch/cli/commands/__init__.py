"""One module for each command, named after it, with a `register(app)`.

`--help` imports them all, so each imports the heavy packages only inside its command.
"""
