"""Access control for the pages. They can move a wheelchair, so any doubtful request is refused."""

import hmac
import ipaddress
import os
import re
import secrets
import socket

from eeg_mi_ros.core.errors import EegMiError

TOKEN_SETTING = "EEG_MI_TOKEN"
_TOKEN = re.compile(r"[A-Za-z0-9_-]{16,128}")
_HOST_HEADER = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?")


class DashboardError(EegMiError):
    """The page cannot be served as asked."""


class Access:
    """The rules for a server that listens on `address`, which the user named `host`.

    `token` is "" on loopback, unless the environment sets one.
    """

    def __init__(self, host: str, address: str) -> None:
        listening = ipaddress.ip_address(address.partition("%")[0])
        self._local = listening.is_loopback
        machine = socket.gethostname().lower()
        self._names = {"localhost", host.lower()}
        if not self._local:
            self._names |= {machine, f"{machine.partition('.')[0]}.local"}
        self.name = machine if listening.is_unspecified else host
        self.token = os.environ.get(TOKEN_SETTING, "")
        if self.token and not _TOKEN.fullmatch(self.token):
            raise DashboardError(
                f"{TOKEN_SETTING} must be 16 to 128 letters, digits, - or _. "
                "Unset it to get a random token."
            )
        if not self.token and not self._local:
            self.token = secrets.token_urlsafe(16)

    def url(self, port: int) -> str:
        """Return the address to open, with the token if there is one."""
        name = f"[{self.name}]" if ":" in self.name else self.name
        return f"http://{name}:{port}/" + (f"?token={self.token}" if self.token else "")

    def refusal(self, host: str, origin: str | None, token: str) -> str:
        """Return why a request with these Host and Origin headers is refused, or ""."""
        if not self._is_ours(host.lower()):
            return "This server does not go by that name. Use the address that it printed."
        # Behind a proxy that adds TLS, the page's origin is https.
        if origin is not None and origin.lower() not in (
            f"{scheme}://{host.lower()}" for scheme in ("http", "https")
        ):
            return "Requests from other sites are refused."
        if self.token and not hmac.compare_digest(ascii(token), ascii(self.token)):
            return "The token is missing or wrong. Use the whole address that the server printed."
        return ""

    def _is_ours(self, host: str) -> bool:
        """Say whether a Host header names this server, which guards against DNS rebinding.

        Any port is accepted, since a tunnel changes it.
        """
        match = _HOST_HEADER.fullmatch(host)
        if not match:
            return False
        name = match[1] or match[2]
        try:
            return ipaddress.ip_address(name).is_loopback or not self._local
        except ValueError:
            return name in self._names


def listen(host: str, port: int) -> socket.socket:
    """Return a listening socket. Port 0 picks a free one."""
    if not 0 <= port <= 65535:
        raise DashboardError(f"the port must be from 0 to 65535, not {port}.")
    if not host.strip():
        raise DashboardError("the host is empty. Give 127.0.0.1, or 0.0.0.0 for every network.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError, ValueError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise DashboardError(
            f"cannot serve the page on {host}, port {port}: {cause}. Choose another port "
            "(0 picks a free one), or an address of this machine."
        ) from error
