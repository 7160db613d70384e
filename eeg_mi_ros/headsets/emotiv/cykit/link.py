"""The source `cykit://HOST:PORT`: CyKit's generic, OpenViBE and WebSocket modes."""

import base64
import os
import socket
import threading
from contextlib import suppress
from typing import TYPE_CHECKING

from eeg_mi_ros.headsets.emotiv.cykit.stream import CykitStream
from eeg_mi_ros.headsets.emotiv.reports import emotiv_rate
from eeg_mi_ros.headsets.link import LinkDown, Reading
from eeg_mi_ros.headsets.spec import Spec, host_and_port

if TYPE_CHECKING:
    from eeg_mi_ros.headsets.emotiv.websocket import WebSocket

DEFAULT_ENDPOINT = ("127.0.0.1", 54123)
START_ADVICE = "Start CyKit on the computer with the dongle, and check the address."
_CONNECT_SECONDS = 2.0
_MOST_BYTES = 1 << 20  # In one poll.
_UPGRADED = b"HTTP/1.1 101"
_BITS_OF_MODEL = {"1": 14, "2": 14, "5": 16, "6": 16, "7": 14}


def _greet(endpoint: tuple[str, int]) -> socket.socket:
    """Connect, and send the one request that suits every mode.

    The generic mode takes any text as its signal to start, the OpenViBE mode reads nothing, and
    only the WebSocket mode answers it. A client that sends less hangs CyKit until its restart.
    """
    lines = (
        "GET / HTTP/1.1",
        f"Host: {host_and_port(endpoint[0].encode('idna').decode(), endpoint[1])}",
        "Upgrade: websocket",
        "Connection: Upgrade",
        f"Sec-WebSocket-Key: {base64.b64encode(os.urandom(16)).decode()}",
        "Sec-WebSocket-Version: 13",
    )
    connection = socket.create_connection(endpoint, _CONNECT_SECONDS)
    with suppress(OSError):  # The first read finds the connection closed.
        connection.sendall("\r\n".join([*lines, "", ""]).encode())
    return connection


def probe(endpoint: tuple[str, int]) -> bool:
    """Return whether the server at `endpoint` answers, and leave CyKit able to listen again.

    It raises `OSError` if nothing listens.
    """
    with _greet(endpoint) as connection, suppress(OSError):
        return bool(connection.recv(1))
    return False


class CykitLink:
    """A `Link` to CyKit. The mode is detected, but stating websocket saves a second connection."""

    advice = "Switch the headset on, and see whether CyKit finds the dongle."
    patience = 8.0  # CyKit itself starts over after 5 s.

    def __init__(
        self, host: str, port: int, *, mode: str | None, rate: float | None, bits: int | None
    ) -> None:
        self.name = f"CyKit at {host_and_port(host, port)}"
        self._endpoint = (host, port)
        self._mode = mode
        self._rate = rate
        self._bits = bits
        self._socket: socket.socket | None = None
        self._websocket: WebSocket | None = None
        self._greeting: bytes | None = b""
        self._stream = CykitStream()
        self._stop = threading.Event()

    def connect(self, stop: threading.Event) -> None:
        self._stop = stop
        self._stream = CykitStream(rate=self._rate, bits=self._bits)
        if self._mode == "websocket":
            self._connect_websocket()
            return
        self._greeting = b""
        try:
            self._socket = _greet(self._endpoint)
            self._socket.setblocking(False)
        except OSError as error:
            reason = (error.strerror or "no answer").lower()
            raise LinkDown(f"cannot reach {self.name} ({reason}). {START_ADVICE}") from None

    def poll(self) -> list[Reading]:
        if self._websocket is not None:
            payloads = [text.rpartition("<split>")[2] for text in self._websocket.receive()]
            lines = "".join(f"{payload}\n" for payload in payloads if payload != "SETUID")
            return self._stream.feed(lines.encode())
        data = self._receive()
        if self._greeting is not None:
            data = self._greeting = self._greeting + data
            if data.startswith(_UPGRADED):
                self._switch_to_websocket()
            if _UPGRADED.startswith(data[: len(_UPGRADED)]):
                return []
            self._greeting = None
        return self._stream.feed(data)

    def disconnect(self) -> None:
        for connection in (self._socket, self._websocket):
            if connection is not None:
                connection.close()
        self._socket = self._websocket = None

    def _receive(self) -> bytes:
        assert self._socket is not None
        data = b""
        try:
            while len(data) < _MOST_BYTES and (part := self._socket.recv(_MOST_BYTES)):
                data += part
        except BlockingIOError:
            return data
        except OSError:
            pass
        if not data:  # Return any data first. The next poll raises.
            raise LinkDown(f"{self.name} closed the connection. {START_ADVICE}")
        return data

    def _switch_to_websocket(self) -> None:
        # CyKit serves one client, and takes a while to listen again once that has gone.
        for pause in (0.05, 0.25, 1.0, 1.0, 2.0, 2.0):
            self.disconnect()
            if self._stop.wait(pause):
                break
            try:
                self._connect_websocket()
            except LinkDown:
                continue
            return
        raise LinkDown(f"{self.name} did not listen again. Add ?mode=websocket to the source.")

    def _connect_websocket(self) -> None:
        from eeg_mi_ros.headsets.emotiv.websocket import WebSocket  # Only this mode needs it.

        self._websocket = WebSocket(self.name, START_ADVICE)
        self._websocket.connect(f"ws://{host_and_port(*self._endpoint)}/")


def open_cykit(spec: Spec) -> CykitLink:
    """Return the link for `cykit://HOST:PORT`."""
    spec.allow("mode", "model", "rate")
    return CykitLink(
        *spec.endpoint(*DEFAULT_ENDPOINT),
        mode=spec.choice("mode", ("generic", "openvibe", "websocket")),
        rate=emotiv_rate(spec),
        bits=_BITS_OF_MODEL.get(spec.choice("model", tuple(_BITS_OF_MODEL)) or ""),
    )
