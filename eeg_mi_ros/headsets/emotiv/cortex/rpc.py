"""JSON-RPC with Cortex over TLS. The secret and the token are redacted from all errors."""

import itertools
import json
import ssl
import threading
import time
from pathlib import Path
from typing import Any

from eeg_mi_ros.headsets.emotiv.websocket import CertificateRefused, WebSocket
from eeg_mi_ros.headsets.link import LinkDown, printable
from eeg_mi_ros.headsets.source import SourceError
from eeg_mi_ros.headsets.spec import host_and_port

DEFAULT_ENDPOINT = ("localhost", 6868)
EMOTIV_ROOT = Path(__file__).with_name("emotiv_root_ca.pem")
START_ADVICE = "Start EMOTIV Launcher, and log in."
_REPLY_SECONDS = 20.0  # Some calls wait for Emotiv's cloud.
_PROBE_SECONDS = 5.0
_MOST_WAITING = 16_384


class Refused(Exception):
    """Cortex answered a call with an error."""

    def __init__(self, code: object, text: str) -> None:
        super().__init__(text)
        self.code = code if isinstance(code, int) else 0


def fields(value: object) -> dict[str, Any]:
    """Return a JSON object, or an empty one for any other value."""
    return value if isinstance(value, dict) else {}


def as_list(value: object) -> list[Any]:
    """Return a JSON array, or an empty one for any other value."""
    return value if isinstance(value, list) else []


def objects(value: object) -> list[dict[str, Any]]:
    """Return the objects in a JSON array."""
    return [item for item in as_list(value) if isinstance(item, dict)]


def tls_context(host: str, authority: str | None = None) -> ssl.SSLContext:
    """Return a context that trusts only Emotiv's root, or only the file `authority`."""
    # Not create_default_context: since Python 3.13 it is too strict for Emotiv's root.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    # Every Cortex's certificate names localhost, so for a remote host only the issuer can be
    # checked.
    context.check_hostname = authority is not None or host == "localhost"
    try:
        context.load_verify_locations(Path(authority or EMOTIV_ROOT).expanduser())
    except (OSError, ValueError, RuntimeError):
        raise SourceError(
            "cortex's setting ca must name a readable file of certificates in PEM form."
        ) from None
    return context


class CortexRpc:
    """One connection to Cortex. The strings in `secrets`, a shared set, are redacted in errors."""

    def __init__(self, host: str, port: int, secrets: set[str], stop: threading.Event) -> None:
        self.name = f"Cortex at {host_and_port(host, port)}"
        self._url = f"wss://{host_and_port(host, port)}/"
        self._secrets = secrets
        self._stop = stop
        self._socket = WebSocket(self.name, START_ADVICE)
        self._ids = itertools.count(1)
        self._notices: list[dict[str, Any]] = []
        self._heard = self._probed = time.monotonic()

    def connect(self, tls: ssl.SSLContext) -> None:
        """Connect, and verify the certificate before anything is sent."""
        try:
            self._socket.connect(self._url, tls)
        except CertificateRefused as reason:
            raise SourceError(
                f"the certificate of {self.name} was refused ({reason}), so nothing was sent. "
                "Update EMOTIV Launcher, or name the issuer's certificate with ?ca=FILE."
            ) from None

    def send(self, method: str, **params: object) -> int:
        """Send a call, and return its id."""
        number = next(self._ids)
        request = {"jsonrpc": "2.0", "id": number, "method": method, "params": params}
        self._socket.send(json.dumps(request))
        return number

    def call(self, method: str, **params: object) -> Any:
        """Return the result of a call, or raise `Refused`. Other messages wait for `notices`."""
        number = self.send(method, **params)
        deadline = time.monotonic() + _REPLY_SECONDS
        while time.monotonic() < deadline and not self._stop.is_set():
            replies = [reply for reply in self._receive(0.1) if reply["id"] == number]
            if replies and "error" in replies[0]:
                raise self.refusal(replies[0]["error"])
            if replies:
                return replies[0].get("result")
        raise LinkDown(f"{self.name} does not answer {method}. Restart EMOTIV Launcher.")

    def notices(self, wait: float = 0.0) -> list[dict[str, Any]]:
        """Return the samples and warnings that have come, waiting up to `wait` seconds."""
        try:
            self._receive(0.0 if self._notices else wait)
        except LinkDown:
            if not self._notices:
                raise
        notices, self._notices = self._notices, []
        # A silent headset must keep its session, but a dead connection has to be noticed.
        now = time.monotonic()
        if now - max(self._heard, self._probed) > _PROBE_SECONDS:
            if self._probed > self._heard:
                raise LinkDown(f"{self.name} has stopped answering. {START_ADVICE}")
            self._probed = now
            self.send("queryHeadsets")
        return notices

    def refusal(self, error: object) -> Refused:
        """Return the exception for an object with a `code` and a `message`."""
        code, message = fields(error).get("code"), fields(error).get("message", "")
        return Refused(code, f"{self.safe(message)} (code {self.safe(code)})")

    def safe(self, text: object) -> str:
        """Return Cortex's text, which may quote the request, printable and without secrets."""
        shown = str(text) if isinstance(text, str | int) else ""
        for secret in sorted(self._secrets, key=len, reverse=True):
            for spelling in (secret, json.dumps(secret)[1:-1]) if secret else ():
                shown = shown.replace(spelling, "***")
        return printable(shown)

    def close(self) -> None:
        """Close the connection, which ends its sessions."""
        self._socket.close()

    def _receive(self, wait: float) -> list[dict[str, Any]]:
        """Return the replies to calls, and queue all other messages for `notices`."""
        replies = []
        for text in self._socket.receive(wait):
            self._heard = time.monotonic()
            try:
                message = json.loads(text)
            except (ValueError, RecursionError):
                message = None
            if not isinstance(message, dict):
                raise LinkDown(f"{self.name} does not speak Cortex's JSON. Check the port.")
            if "id" in message and ("result" in message or "error" in message):
                replies.append(message)
            elif len(self._notices) < _MOST_WAITING:
                self._notices.append(message)
        return replies
