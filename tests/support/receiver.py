"""An HTTP server on loopback that keeps what it is sent and answers as a test tells it to."""

import base64
import contextlib
import json
import threading
import time
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SECRET = "whsec_" + base64.b64encode(b"a signing key for the tests only").decode()


def eventually(check, timeout_s=30):
    """The first true value of `check()`."""
    deadline_s = time.monotonic() + timeout_s
    while not (result := check()):
        assert time.monotonic() < deadline_s, f"still false after {timeout_s} s"
        time.sleep(0.02)
    return result


@dataclass
class Request:
    method: str
    path: str
    headers: dict
    body: bytes
    status: int | None = None

    @property
    def json(self):
        return json.loads(self.body)


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver = self.server.receiver
        length = int(self.headers.get("content-length", 0))
        headers = {name.lower(): value for name, value in self.headers.items()}
        request = Request(self.command, self.path, headers, self.rfile.read(length))
        if len(request.body) < length:  # the sender was killed
            return
        receiver.requests.append(request)
        answer = receiver.answer(request)
        request.status, reply_headers, reply = (*answer, b"")[:3] if isinstance(answer, tuple) else (answer, {}, b"")
        with contextlib.suppress(OSError):
            self.send_response(request.status)
            for name, value in {**reply_headers, "content-length": len(reply)}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(reply)

    do_GET = do_POST

    def log_message(self, *_):
        pass


class _Server(ThreadingHTTPServer):
    request_queue_size = 128


class Receiver:
    """`answer(request)` gives a status, `(status, headers)` or `(status, headers, body)`."""

    def __init__(self, tls=None):
        self._tls = tls
        self.requests = []
        self.answer = lambda request: 204
        self.port = 0
        self._server = None
        self._stopped = threading.Event()

    @property
    def url(self):
        return f"{'https' if self._tls else 'http'}://127.0.0.1:{self.port}"

    @property
    def taken(self):
        return [request for request in list(self.requests) if request.status and request.status < 300]

    def hang(self, request):
        """An `answer` that never comes."""
        self._stopped.wait()
        return 500

    def start(self):
        self._stopped = threading.Event()
        self._server = _Server(("127.0.0.1", self.port), _Handler)
        if self._tls:
            self._server.socket = self._tls.wrap_socket(self._server.socket, server_side=True)
        self._server.receiver, self.port = self, self._server.server_port
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        if self._server:
            self._stopped.set()
            self._server.shutdown()
            self._server.server_close()
            self._server = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
