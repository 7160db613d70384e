"""Clocks that stand still while this process does, so that a busy machine trips no watchdog.

They suit tests in which all that is timed runs in this process. Stamps for another process must
come from a clock that is left alone, such as a node's or `time.time_ns`.
"""

import threading
import time
from contextlib import contextmanager, suppress

import pytest

from eeg_mi_ros.headsets.lsl.inlet import load_pylsl
from eeg_mi_ros.headsets.source import SourceError

LONGEST_STALL = 0.06  # Seconds. A longer one counts as this long.
_BEAT_SECONDS = 0.02


class StallFreeClock:
    """Follows the clock `real`, but never for more than `LONGEST_STALL` beyond the last `beat`."""

    def __init__(self, real):
        self._real = real
        self._beat = (real(),) * 2  # On the real clock, and on this one.

    def now(self):
        return self._read()[1]

    def beat(self):
        self._beat = self._read()

    def _read(self):
        (real_then, then), real = self._beat, self._real()
        return real, then + min(real - real_then, LONGEST_STALL)


@contextmanager
def stalls_hidden():
    """Put `monotonic`, `time`, `sleep` and LSL's `local_clock` on one `StallFreeClock`."""
    clocks = [(time, "monotonic"), (time, "time")]
    with suppress(SourceError):
        clocks.append((load_pylsl(), "local_clock"))
    clock, ended = StallFreeClock(time.monotonic), threading.Event()

    def keep_beating():
        while not ended.wait(_BEAT_SECONDS):
            clock.beat()

    def sleep(seconds, real_sleep=time.sleep):
        end = clock.now() + seconds
        while (left := end - clock.now()) > 0 and not ended.is_set():
            real_sleep(left)

    leads = [min(-time.monotonic() + getattr(*each)() for _ in range(5)) for each in clocks]
    with pytest.MonkeyPatch.context() as patch:
        for (module, name), lead in zip(clocks, leads, strict=True):
            patch.setattr(module, name, lambda lead=lead: clock.now() + lead)
        patch.setattr(time, "sleep", sleep)
        threading.Thread(target=keep_beating, daemon=True).start()
        try:
            yield
        finally:
            ended.set()
