"""The threads that read a source, and that keep a link connected."""

import threading
from collections.abc import Callable, Sequence

from eeg_mi_ros.headsets.link import LinkDown

_CLOSE_SECONDS = 5.0


class Worker(threading.Thread):
    """Does `work` until `stop` is set. What that raises is kept as `failure`, for its owner."""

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
        """Act on the `failure`, in this thread."""

    def run(self) -> None:
        try:
            self.work()
            self._work_done = True
        except Exception as error:
            self.failure = error
            self.on_failure()

    def has_finished(self) -> bool:
        """Say whether the work is done, or raise what has ended it."""
        if self.failure:
            raise self.failure
        return self._work_done

    def close(self) -> None:
        """Ask the thread to end, and wait for that, but not for ever."""
        self.stop.set()
        if self.is_alive():
            self.join(_CLOSE_SECONDS)


class Reconnector(Worker):
    """Calls `follow` again and again, and `disconnect` after each time.

    `pauses` are the seconds to wait by the number of `attempts`, which `follow` may reset.
    """

    def __init__(self, name: str, disconnect: Callable[[], None], pauses: Sequence[float]) -> None:
        super().__init__(name)
        self.attempts = 0
        self._disconnect, self._pauses = disconnect, pauses

    def follow(self) -> None:
        """Connect, and read until `stop` is set or the connection is of no more use."""
        raise NotImplementedError

    def report(self, fault: str) -> None:
        """Pass on a fault that may pass."""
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
