"""Opens a page for a person who is sitting at this machine."""

import os
import sys
import threading
import webbrowser


def open_in_browser(url: str) -> None:
    """Does nothing in a script, or with no screen, where a text browser would take over the terminal."""
    has_screen = sys.platform in ("darwin", "win32") or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if has_screen and sys.stdout.isatty():
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()  # some browsers do not return
