"""A WebSocket client on websocket-client, with size and time limits, that raises `LinkDown`.

It reads in the caller's thread, so no TLS socket is shared between threads.
"""

import socket
import ssl
import time
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from eeg_mi_ros.headsets.link import LinkDown
from eeg_mi_ros.headsets.source import SourceError

try:
    import websocket
except ImportError as error:
    raise SourceError(
        "Cortex and CyKit's WebSocket mode need a library. Run: pip install websocket-client"
    ) from error

MAX_MESSAGE_BYTES = 1 << 20
_FRAMING_BYTES = 1 << 16  # For the headers of a message's frames, and pings among them.
_MOST_CHARACTERS = 4 * MAX_MESSAGE_BYTES  # In one `receive`.
_LONGEST_GATHERING = 0.25
_CONNECT_SECONDS = 3.0
_SEND_SECONDS = 2.0
_CLOSE_SECONDS = 0.5
_QUIET_SECONDS = 0.001
_SWITCHING_PROTOCOLS = 101
# The library raises the last two when the answer is not HTTP.
_FAULTS = (websocket.WebSocketException, OSError, ValueError, LookupError)


class CertificateRefused(Exception):
    """The server's certificate did not pass the check, and nothing was sent to it."""


class _BoundedSocket:
    """Limits the bytes and the time that one message may take, which the library does not."""

    def __init__(self, connected: socket.socket) -> None:
        self._socket = connected
        self.bytes_read = 0
        self.deadline = time.monotonic() + _CONNECT_SECONDS

    def recv(self, size: int) -> bytes:
        if self.bytes_read > MAX_MESSAGE_BYTES + _FRAMING_BYTES:
            raise websocket.WebSocketPayloadException("too long")
        if time.monotonic() > self.deadline:
            raise TimeoutError("timed out")
        data = self._socket.recv(size)
        self.bytes_read += len(data)
        return data

    def __getattr__(self, name: str) -> Any:
        return getattr(self._socket, name)


class WebSocket:
    """A connection to the server that messages call `peer`. It never pings: CyKit misreads that."""

    _socket: _BoundedSocket

    def __init__(self, peer: str, advice: str) -> None:
        self._peer = peer
        self._advice = advice
        # Decoding checks the UTF-8 far faster than the library does.
        self._client: Any = websocket.WebSocket(skip_utf8_validation=True)
        self._ended: LinkDown | None = None

    def connect(self, url: str, tls: ssl.SSLContext | None = None) -> None:
        """Open `url`, or raise `LinkDown` or `CertificateRefused`."""
        # Given a connected socket, the library ignores any proxy set in the environment.
        try:
            address = urlsplit(url)
            tcp = socket.create_connection((address.hostname, address.port or 0), _CONNECT_SECONDS)
        except (OSError, ValueError):
            raise self._down(f"cannot reach {self._peer}") from None
        try:
            tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            tcp = tls.wrap_socket(tcp, server_hostname=address.hostname) if tls else tcp
            self._socket = _BoundedSocket(tcp)
            self._client.connect(url, socket=self._socket, redirect_limit=0, suppress_origin=True)
            if self._client.getstatus() == _SWITCHING_PROTOCOLS:
                return
        except ssl.SSLCertVerificationError as error:
            raise CertificateRefused(error.verify_message) from None
        except _FAULTS:
            pass
        tcp.close()
        raise self._down(f"there is no WebSocket answer from {self._peer}")

    def send(self, text: str) -> None:
        """Send one message."""
        try:
            self._client.settimeout(_SEND_SECONDS)
            self._client.send(text)
        except _FAULTS:
            raise self._closed() from None

    def receive(self, wait: float = 0.0) -> list[str]:
        """Return the messages that have come, waiting up to `wait` seconds for the first."""
        messages: list[str] = []
        size = 0
        # A peer that never pauses must not keep the caller here.
        self._socket.deadline = time.monotonic() + wait + _LONGEST_GATHERING
        while size < _MOST_CHARACTERS and not self._ended:
            try:
                messages.append(self._next_text(0.0 if messages else wait))
                size += len(messages[-1]) + 1
            except websocket.WebSocketTimeoutException:  # The library keeps a partial message.
                break
            except LinkDown as fault:
                self._ended = fault
        if self._ended and not messages:
            raise self._ended
        return messages

    def close(self) -> None:
        """Close the connection, whatever state it is in."""
        if self._client.connected:
            self._socket.deadline = time.monotonic() + _CLOSE_SECONDS
            with suppress(*_FAULTS):
                self._client.settimeout(_CLOSE_SECONDS)
                self._client.close(timeout=_CLOSE_SECONDS)
        self._client.shutdown()

    def _next_text(self, wait: float) -> str:
        try:
            self._client.settimeout(max(wait, _QUIET_SECONDS))
            kind, data = self._client.recv_data()
            self._socket.bytes_read = 0
            if kind == websocket.ABNF.OPCODE_CLOSE:
                raise self._closed()
            if kind == websocket.ABNF.OPCODE_TEXT and len(data) <= MAX_MESSAGE_BYTES:
                return data.decode()
        except (websocket.WebSocketConnectionClosedException, OSError):
            raise self._closed() from None
        except (
            websocket.WebSocketPayloadException,
            websocket.WebSocketProtocolException,
            ValueError,
        ):
            pass
        raise self._down(f"{self._peer} sent something other than text of up to 1 MiB")

    def _closed(self) -> LinkDown:
        return self._down(f"{self._peer} closed the connection")

    def _down(self, fault: str) -> LinkDown:
        return LinkDown(f"{fault}. {self._advice}")
