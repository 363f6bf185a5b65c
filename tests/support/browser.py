"""Debian's Chromium, and pages that keep a list of what went wrong on them."""

from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

from tests.support.needs import program

DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 360, "height": 740}
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def chromium():
    path = program("chromium")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=_QUIET) as browser:
        yield browser


def watched_page(context):
    """A page, and a list that gathers its console errors, its exceptions and any request that leaves loopback."""
    faults = []

    def note_request(request):
        url = urlsplit(request.url)
        if url.scheme != "data" and url.hostname != "127.0.0.1":
            faults.append(f"left loopback: {request.url}")

    page = context.new_page()
    page.on("request", note_request)
    page.on("pageerror", lambda error: faults.append(f"exception: {error.stack}"))
    page.on("console", lambda message: message.type == "error" and faults.append(f"console: {message.text}"))
    return page, faults
