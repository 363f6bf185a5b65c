"""What a worn card or a power cut does to a file."""

import sqlite3
import struct
from contextlib import closing

PAGE_BYTES = 4096
_WAL_HEADER_BYTES, _FRAME_HEADER_BYTES = 32, 24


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


def tear_writes(folder, dice):
    """Leave a write half done in each of a stopped gateway's logs: one that was never flushed, nor acknowledged."""
    for pattern in ("journal/*.journal", "influx-spool/samples/*.spool", "influx-spool/figures/*.spool"):
        for path in sorted(folder.glob(pattern))[-1:]:
            overwrite(path, path.stat().st_size, _torn(struct.pack("<I", 9000) + dice.randbytes(9000), dice))
    path = folder / "spanwatch.db-wal"
    if path.exists() and len(log := path.read_bytes()) > _WAL_HEADER_BYTES:
        salts = log[16:24]  # each frame that is in use repeats them
        starts = range(_WAL_HEADER_BYTES, len(log) + 1, _FRAME_HEADER_BYTES + PAGE_BYTES)
        end = next((start for start in starts if log[start + 8 : start + 16] != salts), starts[-1])
        overwrite(path, end, _torn(struct.pack(">II", 1, 1) + salts + dice.randbytes(8 + PAGE_BYTES), dice))


def _torn(write, dice):
    """Its beginning, and perhaps zeros where the file grew but the rest never came."""
    kept = write[: dice.randrange(1, len(write))]
    return kept.ljust(len(write), b"\0") if dice.random() < 0.5 else kept
