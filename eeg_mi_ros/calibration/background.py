"""Runs slow work, such as training or scoring a check, in a thread so that the page stays live."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

Result = TypeVar("Result")
# A callback that takes the number of finished steps, and the total.
Progress = Callable[[int, int], None]


class _Cancelled(Exception):
    pass


class Job(Generic[Result]):
    """Starts `work` at once in a thread. `share` is its progress, from 0 to 1."""

    def __init__(self, work: Callable[[Progress], Result]) -> None:
        self.share = 0.0
        self._outcome: Result | Exception | None = None
        self._cancelled = False
        threading.Thread(target=self._run, args=(work,), name="calibration", daemon=True).start()

    def result(self) -> Result | None:
        """Return the result, or None until there is one. Raise whatever the work raised."""
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome

    def cancel(self) -> None:
        """Stop the work when it next reports progress."""
        self._cancelled = True

    def _run(self, work: Callable[[Progress], Result]) -> None:
        try:
            self._outcome = work(self._report)
        except Exception as error:
            self._outcome = error

    def _report(self, done: int, total: int) -> None:
        if self._cancelled:
            raise _Cancelled
        self.share = max(self.share, (done + 0.5) / (total + 0.5))
