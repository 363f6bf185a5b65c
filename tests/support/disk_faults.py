"""What a worn card or a power cut does to a file."""

import sqlite3
from contextlib import closing

PAGE_BYTES = 4096


def overwrite(path, offset, content):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(content)


def flip_bit(path, offset, bit=0):
    overwrite(path, offset, bytes([path.read_bytes()[offset] ^ (1 << bit)]))


def root_offset(path, name):
    """Of a table or an index in a SQLite file."""
    with closing(sqlite3.connect(path)) as connection:
        (page,) = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (name,)).fetchone()
    return (page - 1) * PAGE_BYTES


def zero_root(path, name):
    overwrite(path, root_offset(path, name), bytes(PAGE_BYTES))
