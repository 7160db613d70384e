"""The HTTP and WebSocket server: serves the pages, and keeps each open one in step with a view."""

import asyncio
import json
import logging
import math
import threading
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, Protocol

from aiohttp import WSCloseCode, WSMsgType, web

from eeg_mi_ros.dashboard.access import Access, listen
from eeg_mi_ros.dashboard.files import RIDER_PAGE, load_files
from eeg_mi_ros.dashboard.messages import ALIVE, LARGEST_MESSAGE, Command, Grammar, parse_message

MOST_PAGES = 16
_FRAME_SECONDS = 0.09
# A page that has not answered a frame for this long is dead. If it wakes up, it connects anew.
_DEAD_SECONDS = 10.0
_LONGEST_CLOSING = 30.0
_MOST_MESSAGES_A_SECOND = 200
_REMEMBERED_FRAMES = 64
_REFUSAL = b"eeg-mi could not read a message from this page, and dropped the connection."
_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
# Older Safari does not count a WebSocket as 'self'.
_POLICY = (
    "default-src 'self'; connect-src 'self' ws://{host} wss://{host}; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)

# aiohttp would print a traceback for each request that is not HTTP.
_http_logger = logging.Logger("http")
_http_logger.addHandler(logging.NullHandler())


class View(Protocol):
    """What pages show and command. Only the server's thread calls it, so it needs no locks.

    `page` stands for one connection, and `now` is `time.monotonic()`.
    """

    @property
    def grammar(self) -> Grammar:
        """The commands that a page may send."""

    def tick(self, now: float) -> bool:
        """Read new data, and say whether the pages need a new frame at once."""

    def frame(self, page: object, now: float) -> dict[str, Any]:
        """Return all that `page` shows."""

    def map_picture(self) -> bytes | None:
        """Return the building's map as a PNG, if there is one. It is too large for a frame."""

    def handle(self, page: object, command: Command, now: float) -> None:
        """Act on a command that fits the grammar."""

    def leave(self, page: object, now: float) -> None:
        """Note that `page` has gone."""


class _Page:
    """One connection. It gets a frame only after answering the last, so nothing queues up."""

    def __init__(self, socket: web.WebSocketResponse, hang_up: Callable[[], None]) -> None:
        self.socket = socket
        self.hang_up = hang_up
        self.number = self.taken = 0
        self.answered = True
        self.urgent = True
        self.sent: dict[int, float] = {}
        self.sending: asyncio.Task[None] | None = None
        self._second, self._messages = 0, 0

    def since(self, number: int, now: float) -> float:
        return now - self.sent.get(number, -math.inf)

    def floods(self, now: float) -> bool:
        self._messages = self._messages + 1 if int(now) == self._second else 1
        self._second = int(now)
        return self._messages > _MOST_MESSAGES_A_SECOND

    def send(self, frame: dict[str, Any], now: float) -> None:
        self.number += 1
        self.sent[self.number] = now
        self.sent.pop(self.number - _REMEMBERED_FRAMES, None)
        self.answered = self.urgent = False
        message = json.dumps(
            {"number": self.number, "taken": self.taken, **frame},
            separators=(",", ":"),
            allow_nan=False,
        )
        self.sending = asyncio.create_task(self._write(message))

    async def _write(self, message: str) -> None:
        with suppress(ConnectionError):  # The reader notices.
            await self.socket.send_str(message)
        self.sending = None


class PageServer:
    """Listens from construction on, and serves in a thread of its own from `start` to `close`.

    If the view raises, every page is dropped and `check` raises the same.
    """

    def __init__(self, host: str, port: int) -> None:
        self._socket = listen(host, port)
        address, self.port = self._socket.getsockname()[:2]
        try:
            self._access = Access(host, address)
        except BaseException:
            self._socket.close()
            raise
        self.url = self._access.url(self.port)
        self.rider_url = self.url.replace(f":{self.port}/", f":{self.port}/{RIDER_PAGE}")
        self._cookie = f"eeg-mi-{self.port}"  # Ports of one host share their cookies.
        self._files = load_files()
        self._pages: set[_Page] = set()
        self._closing = False
        self._failure: Exception | None = None
        self._thread: threading.Thread | None = None

    @property
    def pages(self) -> int:
        """How many pages are open."""
        return len(self._pages)

    def start(self, view: View, tick_seconds: float) -> None:
        """Begin to serve `view`, and to call its `tick` this often."""
        self._view = view
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve(tick_seconds)), name="page", daemon=True
        )
        self._thread.start()

    def check(self) -> None:
        """Raise whatever has ended the server."""
        if self._failure:
            raise self._failure

    def close(self) -> None:
        """Drop every page, and stop. Afterwards the view is the caller's again."""
        self._closing = True
        if self._thread:
            self._thread.join(_LONGEST_CLOSING)
        self._socket.close()

    async def _serve(self, tick_seconds: float) -> None:
        application = web.Application(middlewares=[self._guard], client_max_size=LARGEST_MESSAGE)
        application.router.add_get("/socket", self._converse)
        application.router.add_get("/map.png", self._send_map)
        application.router.add_get("/{name:.*}", self._send_file)
        runner = web.AppRunner(
            application, access_log=None, logger=_http_logger, shutdown_timeout=1.0
        )
        await runner.setup()
        try:
            await web.SockSite(runner, self._socket).start()
            while not (self._closing or self._failure):
                self._tick(time.monotonic())
                await asyncio.sleep(tick_seconds)
            for page in self._pages:  # A last frame shows why the view has ended.
                if page.sending is None and not self._failure:
                    page.send(self._view.frame(page, time.monotonic()), time.monotonic())
            await asyncio.sleep(0)
        except Exception as error:
            self._failure = error
        finally:
            self._closing = True
            for page in list(self._pages):
                page.hang_up()
            await runner.cleanup()

    def _tick(self, now: float) -> None:
        urgent = self._view.tick(now)
        for page in list(self._pages):
            page.urgent = page.urgent or urgent
            waited = page.since(page.number, now)
            if page.answered and page.sending is None:
                if page.urgent or waited >= _FRAME_SECONDS:
                    page.send(self._view.frame(page, now), time.monotonic())
            elif waited > _DEAD_SECONDS:
                page.hang_up()

    @web.middleware
    async def _guard(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        token = request.query.get("token") or request.cookies.get(self._cookie, "")
        # Every browser sends Origin for a WebSocket, so a missing one is treated as wrong.
        origin = request.headers.get("Origin", "" if request.path == "/socket" else None)
        if refusal := self._access.refusal(request.headers.get("Host", ""), origin, token):
            raise web.HTTPForbidden(text=refusal, headers=_HEADERS)
        return await handler(request)

    async def _send_file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"]
        file = self._files.get(name)
        if file is None or (name == RIDER_PAGE and "be_rider" not in self._view.grammar):
            raise web.HTTPNotFound(headers=_HEADERS)
        response = web.Response(
            body=file.body,
            content_type=file.content_type,
            charset="utf-8",
            headers={**_HEADERS, "Content-Security-Policy": _POLICY.format(host=request.host)},
        )
        if self._access.token:
            response.set_cookie(self._cookie, self._access.token, httponly=True, samesite="Lax")
        return response

    async def _send_map(self, _request: web.Request) -> web.Response:
        if (picture := self._view.map_picture()) is None:
            raise web.HTTPNotFound(headers=_HEADERS)
        return web.Response(body=picture, content_type="image/png", headers=_HEADERS)

    async def _converse(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(timeout=0.5, max_msg_size=LARGEST_MESSAGE, compress=False)
        await socket.prepare(request)
        if len(self._pages) >= MOST_PAGES or self._closing or request.transport is None:
            await socket.close(code=WSCloseCode.TRY_AGAIN_LATER)
            return socket
        page = _Page(socket, request.transport.abort)
        self._pages.add(page)
        try:
            try:
                await self._listen_to(page)
            finally:
                self._pages.discard(page)
                self._view.leave(page, time.monotonic())
        except Exception as error:
            self._failure = error
        await socket.close(code=WSCloseCode.POLICY_VIOLATION, message=_REFUSAL)
        return socket

    async def _listen_to(self, page: _Page) -> None:
        """Return when the page has gone, or at its first message that is not as expected."""
        with suppress(ConnectionError):  # From answering a ping.
            async for message in page.socket:
                now = time.monotonic()
                if message.type is not WSMsgType.TEXT or page.floods(now):
                    return
                if (parsed := parse_message(message.data, self._view.grammar)) is None:
                    return
                name, seen, fields = parsed
                if name != ALIVE:
                    page.urgent, page.taken = True, page.taken + 1
                elif seen == page.number:
                    page.answered = True
                self._view.handle(page, Command(name, fields, page.since(seen, now)), now)
