"""Serve a page on loopback, to whoever has its token."""

import asyncio
import logging
import secrets
from collections.abc import Callable
from typing import Any

from bokeh.document import Document
from bokeh.resources import Resources
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.server.views.static_handler import StaticHandler
from tornado import httputil, web
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets

from nfsweep._errors import InputError
from nfsweep._explore.parts.page import Page
from nfsweep._explore.parts.worker import Deliver, Paint

_LOOPBACK = "127.0.0.1"
_HOSTS = (_LOOPBACK, "localhost")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",
}


async def serve(make: Callable[[Deliver], Page], port: int, tell: Callable[[str], None]) -> None:
    """Give each visit a page of its own, for ever. `tell` gets the address once it answers."""
    try:
        sockets = bind_sockets(port, _LOOPBACK)
    except OSError as error:
        raise InputError(f"--port {port}: {error.strerror}; choose another") from None
    logging.getLogger("tornado.access").disabled = True  # Its lines would hold the token.

    loop = IOLoop.current()

    def visit(document: Document) -> None:
        context: Any = document.session_context

        def deliver(paint: Paint) -> None:
            """A closed tab's document is taken apart, and takes no more callbacks."""
            loop.add_callback(lambda: context.destroyed or document.add_next_tick_callback(paint))

        page = make(deliver)
        document.title = "nfsweep"
        document.add_root(page.root)
        document.on_session_destroyed(lambda _: page.close())

    application = _Private(visit)
    http = HTTPServer(application)
    http.add_sockets(sockets)
    BaseServer(loop, application, http).start()
    tell(f"http://{_LOOPBACK}:{sockets[0].getsockname()[1]}/?token={application.token}")
    await asyncio.Event().wait()


class _Private(BokehTornado):
    """Every request passes one gate. BokehJS repeats the page's query when it opens its socket."""

    def __init__(self, visit: Callable[[Document], None]) -> None:
        self.token = secrets.token_urlsafe(24)
        super().__init__(visit, extra_websocket_origins=_HOSTS, transforms=[_Headers])

    def find_handler(self, request: httputil.HTTPServerRequest, **options: Any) -> Any:
        if why := self._refusal(request):
            return self.get_handler_delegate(request, _Refusal, {"why": why})
        return super().find_handler(request, **options)

    def _refusal(self, request: httputil.HTTPServerRequest) -> str:
        # The port is free, since a tunnel may end at any.
        own = f"http://{request.host}"
        if request.host_name not in _HOSTS or request.headers.get("Origin", own) != own:
            return "The explorer answers only its own page, at 127.0.0.1 or localhost."
        given = request.query_arguments.get("token", [b""])[0]
        is_bokehs = request.path.startswith(("/static/", "/favicon.ico"))
        if not (is_bokehs or secrets.compare_digest(given, self.token.encode())):
            return "Open the address that `nfsweep explore` has printed, with its token."
        return ""

    def new_connection(self, protocol: Any, socket: Any, *others: Any) -> Any:
        socket.set_nodelay(True)  # A message is several frames, and TCP would hold the last 40 ms.
        return super().new_connection(protocol, socket, *others)

    def resources(self, absolute_url: Any = None) -> Resources:
        """Our own copy of BokehJS, whatever the environment prefers."""
        return Resources(
            mode="server",
            root_url="/",
            path_versioner=StaticHandler.append_version,
            components=["bokeh", "bokeh-widgets"],
        )


class _Refusal(web.RequestHandler):
    def initialize(self, why: str) -> None:
        self.why = why

    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain")
        self.finish(self.why)


class _Headers(web.OutputTransform):
    def transform_first_chunk(
        self, status_code: int, headers: httputil.HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, httputil.HTTPHeaders, bytes]:
        headers.update(_HEADERS)
        return status_code, headers, chunk
