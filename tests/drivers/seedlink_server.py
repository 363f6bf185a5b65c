"""A SeedLink server of version 3 or 4 on loopback."""

import io
import re
import socket
import struct
from contextlib import suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer
from threading import Thread

import obspy


def split_records(data):
    """Those of a miniSEED file, in the order in which a station finishes them."""
    found = [data[at : at + 512] for at in range(0, len(data), 512)]
    return sorted(found, key=lambda record: obspy.read(io.BytesIO(record), "MSEED", headonly=True)[0].stats.endtime)


class SeedLinkServer(ThreadingTCPServer):
    """Sends every record whatever is selected. `cuts` says after how many bytes each connection ends."""

    daemon_threads = True

    def __init__(self, records, *, version=3, first_seq=0, cuts=(), station="AM_R24FA"):
        super().__init__(("127.0.0.1", 0), _Dialogue)
        self.address = f"127.0.0.1:{self.server_address[1]}"
        self.records, self.version, self.first_seq, self.station = records, version, first_seq, station
        self.cuts = list(cuts)
        self.commands = []

    def __enter__(self):
        Thread(target=self.serve_forever, args=(0.02,)).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def packets_from(self, wanted):
        numbers = [self.first_seq + at for at in range(len(self.records) + 1)]
        numbers = [number % 2**24 for number in numbers] if self.version == 3 else numbers
        first = numbers.index(wanted) if wanted in numbers else 0
        return b"".join(map(self._packet, numbers[first:], self.records[first:]))

    def _packet(self, number, record):
        if self.version == 3:
            return b"SL%06X" % number + record
        return b"SE2D" + struct.pack("<IQB", len(record), number, len(self.station)) + self.station.encode() + record


class _Dialogue(BaseRequestHandler):
    def handle(self):
        server, wanted = self.server, None
        with suppress(OSError):
            for verb, *words in self._commands():
                if verb == "HELLO":
                    hello = "SeedLink v3.1" if server.version == 3 else "SeedLink v4.0 :: SLPROTO:4.0"
                    self.request.sendall(f"{hello}\r\nA test\r\n".encode())
                elif verb == "END":
                    self._stream(server.packets_from(wanted))
                elif verb == "STATION" and "_".join(reversed(words)) != server.station:
                    self.request.sendall(b"ERROR\r\n")
                elif verb != "INFO":
                    if verb == "DATA" and words:
                        wanted = int(words[0], 16 if server.version == 3 else 10)
                    self.request.sendall(b"OK\r\n")

    def _stream(self, data):
        cut = self.server.cuts.pop(0) if self.server.cuts else None
        self.request.sendall(data[:cut])
        if cut is not None:
            self.request.shutdown(socket.SHUT_RDWR)

    def _commands(self):
        heard = b""
        while data := self.request.recv(1024):
            *lines, heard = re.split(rb"[\r\n]", heard + data)
            for line in filter(None, lines):
                self.server.commands.append(line.decode())
                yield line.decode().split()
