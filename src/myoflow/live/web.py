"""The live page, served with no outside assets, and its stream of server-sent events."""

import ipaddress
import json
import secrets
import socket
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from myoflow.core.errors import MyoflowError
from myoflow.live.monitor import Monitor

_FILES = {
    "/": ("page.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
}
_FRAME_S = 0.04


def _is_address_or_localhost(host_header: str) -> bool:
    """Another site's name pointed at this machine must not be able to read the signals."""
    with suppress(ValueError):
        name = urlsplit(f"//{host_header}").hostname or ""
        return name == "localhost" or bool(ipaddress.ip_address(name))
    return False


class _Handler(BaseHTTPRequestHandler):
    server: "LivePage"
    timeout = 10

    def log_message(self, *_: Any, **__: Any) -> None:
        """Requests are not news."""

    def _begin(self, kind: str) -> None:
        self.send_response(200)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Cache-Control", "no-store")
        self.send_header("Content-Security-Policy", "default-src 'self'; img-src data:")
        self.end_headers()

    def _events(self) -> None:
        self._begin("text/event-stream")
        self.wfile.write(f"event: setup\ndata: {json.dumps(self.server.setup)}\n\n".encode())
        n_points, last = 0, False
        while not last:
            last = self.server.closing.wait(_FRAME_S)
            state = self.server.monitor.snapshot(n_points)
            n_points = state["n_points_ever"]
            self.wfile.write(f"data: {json.dumps(state)}\n\n".encode())

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        with suppress(OSError):  # the browser went away
            if not _is_address_or_localhost(self.headers.get("Host", "")):
                self.send_error(403, "Open the page by its IP address or as localhost")
            elif path == "/events":
                self._events()
            elif path in _FILES:
                self._begin(_FILES[path][1])
                self.wfile.write(Path(__file__).with_name(_FILES[path][0]).read_bytes())
            else:
                self.send_error(404)

    def _is_from_our_page(self) -> bool:
        """Another site can send a request here, but cannot read the token."""
        host, token = self.headers.get("Host", ""), self.headers.get("X-Token", "").encode()
        is_ours = _is_address_or_localhost(host) and self.headers.get("Origin", f"http://{host}") == f"http://{host}"
        return is_ours and secrets.compare_digest(token, self.server.setup["token"].encode())

    def do_POST(self) -> None:
        with suppress(OSError):
            if not self._is_from_our_page():
                self.send_error(403, "Only the page itself can do this")
            elif self.path in ("/adapt/on", "/adapt/off") and self.server.setup["can_adapt"]:
                self.server.monitor.adapt_wanted = self.path == "/adapt/on"
                self._begin("text/plain")
            else:
                self.send_error(404)


class LivePage(ThreadingHTTPServer):
    def __init__(self, host: str, port: int, monitor: Monitor, setup: dict[str, Any]) -> None:
        self.monitor, self.closing = monitor, threading.Event()
        self.setup = {
            **setup,
            "channels": monitor.channels,
            "n_points": monitor.n_points,
            "token": secrets.token_urlsafe(),
        }
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__((host, port), _Handler)
        except OSError as error:
            raise MyoflowError(
                f"The page cannot listen on {host}:{port} ({error}). Choose another --port or --host."
            ) from None
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}/"
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    def close(self) -> None:
        self.closing.set()
        self.shutdown()
        self.server_close()
