"""The threads that read a source, and that keep a link connected."""

import threading
from collections.abc import Callable, Sequence

from eeg_mi_ros.headsets.link import LinkDown

_CLOSE_SECONDS = 5.0


class Worker(threading.Thread):
    """A thread that runs `work` until `stop` is set. An exception is kept in `failure`."""

    def __init__(self, name: str) -> None:
        super().__init__(name=name, daemon=True)
        self.stop = threading.Event()
        self.failure: Exception | None = None
        self._work_done = False

    @property
    def started(self) -> bool:
        """Whether `start` has been called."""
        return self.ident is not None

    def work(self) -> None:
        """Do the thread's job."""
        raise NotImplementedError

    def on_failure(self) -> None:
        """Called in this thread after `work` has raised."""

    def run(self) -> None:
        try:
            self.work()
            self._work_done = True
        except Exception as error:
            self.failure = error
            self.on_failure()

    def has_finished(self) -> bool:
        """Return whether `work` has returned. If it failed, raise its exception."""
        if self.failure:
            raise self.failure
        return self._work_done

    def close(self) -> None:
        """Ask the thread to stop, and wait up to `_CLOSE_SECONDS` for it."""
        self.stop.set()
        if self.is_alive():
            self.join(_CLOSE_SECONDS)


class Reconnector(Worker):
    """A reconnection loop: calls `follow` repeatedly, and `disconnect` after each call.

    `pauses` is the backoff in seconds, indexed by `attempts`, which `follow` may reset to 0.
    """

    def __init__(self, name: str, disconnect: Callable[[], None], pauses: Sequence[float]) -> None:
        super().__init__(name)
        self.attempts = 0
        self._disconnect, self._pauses = disconnect, pauses

    def follow(self) -> None:
        """Connect, and read until `stop` is set or the connection is of no more use."""
        raise NotImplementedError

    def report(self, fault: str) -> None:
        """Report a transient fault."""
        raise NotImplementedError

    def work(self) -> None:
        while not self.stop.is_set():
            try:
                self.follow()
            except LinkDown as fault:
                self.report(str(fault))
            finally:
                self._disconnect()
            self.stop.wait(self._pauses[min(self.attempts, len(self._pauses) - 1)])
            self.attempts += 1
