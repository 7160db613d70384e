"""Service calls that always tell the page something, even if nobody answers them."""

import time
from collections.abc import Callable
from typing import Any

# A killed node stays in the graph for 20 s, so its service looks ready. With the time that
# a tick and a frame take, the page hears of that within a second.
_ANSWER_SECONDS = 0.7
_RETRY_SECONDS = 0.6


class Calls:
    """Call `tick` from one thread, several times a second. Any thread may call the others."""

    def __init__(self) -> None:
        self._due: list[tuple[float, Callable[[], None]]] = []

    def make(
        self,
        client: Any,
        request: Any,
        answered: Callable[[Any], None],
        failed: Callable[[str], None],
        silence: str,
    ) -> None:
        """Call `answered` with the client's reply, and `failed` with `silence` if that is late."""
        if not client.service_is_ready():
            failed(silence)
            return
        reply = client.call_async(request)
        reply.add_done_callback(lambda done: answered(done.result()))
        self.later(lambda: None if reply.done() else failed(silence), _ANSWER_SECONDS)

    def later(self, job: Callable[[], None], seconds: float = _RETRY_SECONDS) -> None:
        """Do `job` after `seconds`."""
        self._due.append((time.monotonic() + seconds, job))

    def tick(self, now: float) -> None:
        """Do what is due."""
        for entry in [entry for entry in self._due if entry[0] <= now]:
            self._due.remove(entry)
            entry[1]()
