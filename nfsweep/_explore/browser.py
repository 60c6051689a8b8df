"""Tell the user the page's address, and open it."""

import atexit
import os
import sys
import tempfile
import threading
import webbrowser
from html import escape
from pathlib import Path


def announce(address: str, *, opens: bool = True, stop: str = "Ctrl-C stops it.") -> None:
    print(f"The explorer is at {address}\n{stop}", flush=True)
    # With no screen, `webbrowser` would start a text browser in this terminal.
    has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
    if opens and (has_screen or "BROWSER" in os.environ):
        threading.Thread(target=webbrowser.open, args=[_signpost(address)], daemon=True).start()


def _signpost(address: str) -> str:
    """A private file that leads to the address. Other users can read a browser's command line."""
    handle, name = tempfile.mkstemp(".html", "nfsweep-")
    link, path = escape(address), Path(name)
    with os.fdopen(handle, "w", encoding="utf-8") as file:
        file.write(f'<meta http-equiv="refresh" content="0; {link}"><a href="{link}">nfsweep</a>')
    atexit.register(path.unlink, missing_ok=True)
    return path.as_uri()
