"""The source `cortex`: raw EEG of any Emotiv headset through Emotiv's own service."""

import math
import threading
import time
from typing import Any

from eeg_mi_ros.headsets.emotiv.cortex.refusals import LICENCE_ADVICE, QUOTA_USED_UP
from eeg_mi_ros.headsets.emotiv.cortex.rpc import CortexRpc, Refused, fields
from eeg_mi_ros.headsets.emotiv.cortex.session import SESSION_ENDINGS, Access, CortexSession
from eeg_mi_ros.headsets.emotiv.cortex.streams import CortexStreams
from eeg_mi_ros.headsets.link import MAX_RATE, MIN_RATE, LinkDown, Reading
from eeg_mi_ros.headsets.spec import Spec

# Backoff in seconds between activations, since each uses up one of the licence's sessions.
_ACTIVATION_GAPS = (1.0, 5.0, 30.0, 120.0, 600.0)
_STABLE_SECONDS = 600.0


class CortexLink(CortexSession):
    """A `Link` to Cortex. A silent headset keeps its session, since a new one costs quota."""

    patience = math.inf

    def __init__(self, access: Access, *, debit: int = 0) -> None:
        super().__init__(access)
        self._debit = debit
        self._topped_up = False  # Whether one was debited since the last session was activated.
        self._activations = 0
        self._activated = -math.inf
        self._streams: CortexStreams | None = None

    def connect(self, stop: threading.Event) -> None:
        self._await_quota(stop)
        super().connect(stop)

    def poll(self) -> list[Reading]:
        assert self._streams is not None
        return self._streams.decode(self._samples(SESSION_ENDINGS), time.monotonic())

    def _await_quota(self, stop: threading.Event) -> None:
        since = time.monotonic() - self._activated
        gap = _ACTIVATION_GAPS[min(self._activations, len(_ACTIVATION_GAPS)) - 1]
        if since >= gap:
            return
        if gap > _ACTIVATION_GAPS[1]:
            raise LinkDown(
                f"{self.name} keeps ending its sessions, and each new one spends licence quota, so "
                f"the next comes {gap:g} s after the last. Check the headset; restart to try now."
            )
        if stop.wait(gap - since):
            raise LinkDown("stopped")

    def _log_in_and_start(self, rpc: CortexRpc) -> None:
        try:
            super()._log_in_and_start(rpc)
        except Refused as refusal:
            if refusal.code != QUOTA_USED_UP or self._topped_up:
                raise
            # With a quota licence, a computer has no sessions until one is debited to it.
            self._token, self._debit, self._topped_up = "", 1, True
            super()._log_in_and_start(rpc)

    def _start(self, rpc: CortexRpc, headset: dict[str, Any]) -> None:
        # Count the activation before the call: it may use up a session even if its answer is lost.
        before = (self._activations, self._activated)
        stable = time.monotonic() - self._activated > _STABLE_SECONDS + _ACTIVATION_GAPS[-1]
        self._activations, self._activated = 1 if stable else before[0] + 1, time.monotonic()
        try:
            self._create_session(rpc, "active")
        except Refused:
            self._activations, self._activated = before
            raise
        self._topped_up = False
        columns = self._subscribe(rpc, ["eeg", "dev"], needed=["eeg"], advice=LICENCE_ADVICE)
        rate = fields(headset.get("settings")).get("eegRate")
        known = isinstance(rate, int | float) and MIN_RATE <= rate <= MAX_RATE
        self._streams = CortexStreams(
            columns["eeg"], columns.get("dev"), float(rate or 0) if known else None
        )


def open_cortex(spec: Spec) -> CortexLink:
    """Return the link for `cortex` or `cortex://HOST:PORT`."""
    access = Access.from_spec(spec, "debit")
    return CortexLink(access, debit=int(spec.number("debit", 0, 1000) or 0))
