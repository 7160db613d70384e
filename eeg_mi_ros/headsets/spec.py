"""Parses the URL-like name of a source: `scheme://address?setting=value&…`.

A user may have put a password in it by mistake, so no message here repeats a part of it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import unquote, urlsplit

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.headsets.source import SourceError


@dataclass(frozen=True, repr=False)
class Spec:
    """A parsed source name, with its %-escapes undone."""

    scheme: str
    address: str
    settings: dict[str, str]

    @classmethod
    def parse(cls, text: str) -> "Spec":
        """Parse `text`. A plus sign is not decoded as a space, since it joins CyKit's options."""
        location, _, query = text.partition("?")
        scheme, _, address = location.partition("://")
        pairs = (setting.partition("=") for setting in query.split("&") if setting)
        settings = {name.lower(): unquote(value) for name, _, value in pairs}
        return cls(scheme.lower(), unquote(address.rstrip("/")), settings)

    def allow(self, *names: str, address: bool = True) -> None:
        """Refuse any setting but `names`, and an address where the source takes none."""
        if self.settings.keys() - set(names):
            known = f"only the settings {listed(names)}" if names else "no settings"
            raise SourceError(
                f"the source {self.scheme} takes {known}. See docs/guides/headsets.md."
            )
        if self.address and not address:
            raise SourceError(
                f"the source {self.scheme} takes no address. See docs/guides/headsets.md."
            )

    def choice(self, name: str, choices: Sequence[str]) -> str | None:
        """Return the setting `name`, which must be one of `choices` in any case, or None."""
        if name not in self.settings:
            return None
        for choice in choices:
            if choice.lower() == self.settings[name].lower():
                return choice
        raise SourceError(f"{self.scheme}'s setting {name} must be one of {listed(choices)}.")

    def number(self, name: str, lowest: float, highest: float) -> float | None:
        """Return the setting `name`, which must lie in the range, or None."""
        if name not in self.settings:
            return None
        try:
            value = float(self.settings[name])
        except ValueError:
            value = math.nan
        if not lowest <= value <= highest:
            raise SourceError(
                f"{self.scheme}'s setting {name} must be a number from {lowest:g} to {highest:g}."
            )
        return value

    def endpoint(self, default_host: str, default_port: int) -> tuple[str, int]:
        """Return the address as a host and a port."""
        try:
            parts = urlsplit(f"//{self.address}")
            host, port = parts.hostname or default_host, parts.port
            host.encode("idna")
            if "@" not in self.address and not parts.path and port != 0 and host.isprintable():
                return host, port or default_port
        except ValueError:
            pass
        raise SourceError(
            f"the address of {self.scheme} must be HOST or HOST:PORT, "
            f"as in {self.scheme}://{default_host}:{default_port}."
        )


def host_and_port(host: str, port: int) -> str:
    """Return `host:port` as it is written in a URL, with brackets around IPv6."""
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
