"""Work that would hold up the page: training, and scoring a check."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

Result = TypeVar("Result")
# Is told the steps that are done, and their total.
Progress = Callable[[int, int], None]


class _Cancelled(Exception):
    pass


class Job(Generic[Result]):
    """`work`, under way from construction. `share` is how much is done, from 0 to 1."""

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
        """End at the next step, with no result."""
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
