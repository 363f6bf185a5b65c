"""A TCP proxy on loopback that lets only so many bits a second come from the server."""

import socket
import threading
import time
from contextlib import ExitStack, suppress

_CHUNK_BYTES = 1400


class SlowLink(ExitStack):
    def __init__(self, server_port, bits_per_s):
        super().__init__()
        self._server_port, self._bits_per_s = server_port, bits_per_s
        self._listener = self.enter_context(socket.create_server(("127.0.0.1", 0)))
        self.callback(self._listener.shutdown, socket.SHUT_RDWR)
        self.port = self._listener.getsockname()[1]
        self._line = threading.Lock()  # all connections share it
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self.enter_context(self._listener.accept()[0])
                far = self.enter_context(socket.create_connection(("127.0.0.1", self._server_port)))
                for ends in ((near, far, False), (far, near, True)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink, is_slow):
        with suppress(OSError):
            while chunk := source.recv(_CHUNK_BYTES):
                if is_slow:
                    with self._line:
                        time.sleep(8 * len(chunk) / self._bits_per_s)
                sink.sendall(chunk)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
