"""Logs in to Cortex, connects the headset and opens a session, for EEG or for mental commands."""

import ssl
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.headsets.emotiv.cortex import refusals
from eeg_mi_ros.headsets.emotiv.cortex.credentials import Credentials, load_credentials
from eeg_mi_ros.headsets.emotiv.cortex.rpc import (
    DEFAULT_ENDPOINT,
    CortexRpc,
    Refused,
    fields,
    objects,
    tls_context,
)
from eeg_mi_ros.headsets.link import LinkDown
from eeg_mi_ros.headsets.source import SourceError
from eeg_mi_ros.headsets.spec import Spec, host_and_port

# The codes of Cortex's warnings that end a session, and what Cortex has done.
SESSION_ENDINGS = {
    0: "cancelled the subscription",
    1: "closed the session",
    3: "logged the user out",
    103: "lost the headset",
}
_SCAN_SECONDS = 20.0
_PAIRING_SECONDS = 10.0
# Backoff in seconds, by the number of consecutive refusals, since many calls reach Emotiv's cloud.
_REFUSAL_PAUSES = (0.0, 0.0, 0.0, 2.0, 5.0, 15.0)


@dataclass(frozen=True)
class Access:
    """Cortex's address and credentials. `headset` is an id, or empty for the only headset."""

    endpoint: tuple[str, int]
    tls: ssl.SSLContext
    credentials: Credentials
    headset: str = ""

    @classmethod
    def from_spec(cls, spec: Spec, *other_settings: str) -> "Access":
        """Read `cortex://HOST:PORT?…`, which may also hold `other_settings`."""
        if "@" in spec.address or any("secret" in name for name in spec.settings):
            raise SourceError(
                "a secret in the source would show in parameters and logs. "
                "Set EMOTIV_CLIENT_ID and EMOTIV_CLIENT_SECRET in the environment instead."
            )
        spec.allow("headset", "credentials", "ca", *other_settings)
        endpoint = spec.endpoint(*DEFAULT_ENDPOINT)
        return cls(
            endpoint,
            tls_context(endpoint[0], spec.settings.get("ca")),
            load_credentials(spec.settings.get("credentials")),
            spec.settings.get("headset", ""),
        )


class CortexSession(ABC):
    """A Cortex session that connects like a `Link`. It reconnects only to its first headset."""

    advice = "Switch the headset on, and see that EMOTIV Launcher shows it."

    def __init__(self, access: Access) -> None:
        self.name = f"Cortex at {host_and_port(*access.endpoint)}"
        self._access = access
        self._headset = access.headset
        self._debit = 0  # Sessions to debit from the licence at the next `authorize`.
        self._secrets = {access.credentials.secret, access.credentials.license}
        self._token = ""
        self._asked = False
        self._refusals = 0
        self._next_scan = self._next_pairing = 0.0
        self._rpc: CortexRpc | None = None
        self._session = ""
        self._ending: LinkDown | None = None

    @abstractmethod
    def _start(self, rpc: CortexRpc, headset: dict[str, Any]) -> None:
        """Create the session with `headset`, which is connected, and subscribe."""

    def connect(self, stop: threading.Event) -> None:
        """See `Link.connect`."""
        if stop.wait(_REFUSAL_PAUSES[min(self._refusals, len(_REFUSAL_PAUSES) - 1)]):
            raise LinkDown("stopped")
        self._rpc = rpc = CortexRpc(*self._access.endpoint, self._secrets, stop)
        rpc.connect(self._access.tls)
        before, self._refusals = self._refusals, 0
        try:
            self._log_in_and_start(rpc)
        except Refused as refusal:
            if refusal.code in refusals.TOKEN_ERRORS:
                self._token = ""
            if refusal.code not in refusals.HEADSET_ERRORS:
                self._refusals = before + 1
            raise refusals.explain(refusal) from None

    def disconnect(self) -> None:
        """See `Link.disconnect`."""
        rpc, session = self._rpc, self._session
        self._rpc, self._session, self._ending = None, "", None
        if rpc is not None:
            if session:
                with suppress(LinkDown):
                    rpc.send(
                        "updateSession", cortexToken=self._token, session=session, status="close"
                    )
            rpc.close()

    def _log_in_and_start(self, rpc: CortexRpc) -> None:
        self._token = self._token or self._authorize(rpc)
        self._start(rpc, self._connected_headset(rpc))

    def _create_session(self, rpc: CortexRpc, status: str) -> None:
        session = rpc.call(
            "createSession", cortexToken=self._token, headset=self._headset, status=status
        )
        self._session = self._text(session, "id")

    def _subscribe(
        self, rpc: CortexRpc, streams: Sequence[str], *, needed: Sequence[str], advice: str
    ) -> dict[str, object]:
        """Return the `cols` of each stream. `advice` goes with the refusal of a `needed` one."""
        result = fields(
            rpc.call("subscribe", cortexToken=self._token, session=self._session, streams=streams)
        )
        columns = {str(s.get("streamName")): s.get("cols") for s in objects(result.get("success"))}
        for name in needed:
            if name in columns:
                continue
            # A refused stream comes inside a successful reply.
            failures = [f for f in objects(result.get("failure")) if f.get("streamName") == name]
            refusal = rpc.refusal(failures[0]) if failures else Refused(0, "no reason given")
            if refusals.is_transient(refusal):
                raise refusal
            raise SourceError(f"Cortex refuses the stream {name}: {refusal}. {advice}")
        return columns

    def _samples(self, endings: Mapping[int, str], wait: float = 0.0) -> list[dict[str, Any]]:
        """Return this session's samples. After a warning in `endings`, the next call raises."""
        assert self._rpc is not None
        if self._ending:
            raise self._ending
        notices = self._rpc.notices(wait)
        for notice in notices:
            warning = fields(notice.get("warning"))
            code, about = warning.get("code"), fields(warning.get("message"))
            headset = about.get("headsetId", about.get("headset", self._headset))
            session = about.get("sessionId", self._session)
            ours = (headset, session) == (self._headset, self._session)
            if isinstance(code, int) and code in endings and ours:
                self._ending = LinkDown(f"{self.name} {endings[code]}. {self.advice}")
        return [notice for notice in notices if notice.get("sid") == self._session]

    def _authorize(self, rpc: CortexRpc) -> str:
        credentials = self._access.credentials
        app: dict[str, Any] = {
            "clientId": credentials.client_id,
            "clientSecret": credentials.secret,
        }
        granted = fields(rpc.call("hasAccessRight", **app)).get("accessGranted")
        if not granted and not self._asked:
            granted = fields(rpc.call("requestAccess", **app)).get("accessGranted")
            self._asked = True
        if not granted:
            raise LinkDown("Cortex waits for you to approve the app in EMOTIV Launcher.")
        extras = {"license": credentials.license, "debit": self._debit}
        result = rpc.call("authorize", **app, **{k: v for k, v in extras.items() if v})
        self._debit = 0  # Debit the licence only once, however often the token is renewed.
        token = self._text(result, "cortexToken")
        self._secrets.add(token)
        return token

    def _connected_headset(self, rpc: CortexRpc) -> dict[str, Any]:
        found = [h for h in objects(rpc.call("queryHeadsets")) if isinstance(h.get("id"), str)]
        wanted = [headset for headset in found if self._headset in ("", headset["id"])]
        wanted = [headset for headset in wanted if headset.get("status") == "connected"] or wanted
        names = listed(rpc.safe(headset["id"]) for headset in found) or "none"
        if len(wanted) > 1:
            raise SourceError(f"Cortex sees several headsets ({names}). Add ?headset=ID.")
        now = time.monotonic()
        if not wanted:
            if now >= self._next_scan:
                self._next_scan = now + _SCAN_SECONDS
                rpc.call("controlDevice", command="refresh")
            raise LinkDown(f"Cortex does not see the headset (found: {names}). Switch it on.")
        (headset,) = wanted
        self._headset = headset["id"]  # Any other headset may be someone else's.
        if headset.get("status") != "connected":
            if headset.get("status") == "discovered" and now >= self._next_pairing:
                self._next_pairing = now + _PAIRING_SECONDS
                rpc.call("controlDevice", command="connect", headset=self._headset)
            raise LinkDown(f"Cortex is connecting to the headset {rpc.safe(self._headset)}.")
        if headset.get("connectedBy") == "usb cable":
            raise LinkDown("the headset is on its cable, which carries no EEG. Unplug it.")
        self._next_scan = self._next_pairing = 0.0
        return headset

    def _text(self, result: object, key: str) -> str:
        value = fields(result).get(key)
        if not (isinstance(value, str) and value):
            raise LinkDown(f"the answer of {self.name} lacks {key}. Update EMOTIV Launcher.")
        return value
