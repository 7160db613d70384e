"""ROS service calls with a timeout, so that the page hears of a service that does not answer."""

import time
from collections.abc import Callable
from typing import Any

# A killed node stays in the ROS graph for 20 s, so its service still looks ready. This timeout
# leaves time for a tick and a frame, so that the page shows the failure within a second.
_ANSWER_SECONDS = 0.7
_RETRY_SECONDS = 0.6


class Calls:
    """Pending timeouts and retries.

    Call `tick` from one thread, several times a second. Any thread may call the other methods.
    """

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
        """Send `request`, and call `answered` with the reply.

        If the service is missing or its reply is late, call `failed` with the message `silence`.
        """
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
        """Run the jobs that are due."""
        for entry in [entry for entry in self._due if entry[0] <= now]:
            self._due.remove(entry)
            entry[1]()
