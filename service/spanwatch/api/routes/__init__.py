"""One module for each group of routes. A docstring is that route's entry on the /docs page.

Short reads of the database run on the event loop. In a thread, SQLite gives up the interpreter's lock at every row and
waits for a busy intake to hand it back.
"""
