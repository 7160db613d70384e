"""Reads a source in a background thread, so that samples are published as soon as they arrive."""

import math
import threading
import time
from collections.abc import Callable

from eeg_mi_ros.headsets.replay import ReplaySource
from eeg_mi_ros.headsets.source import Event, Quality, Samples, Source, Status
from eeg_mi_ros.headsets.threads import Worker

# Seconds that the downstream nodes get to finish, after a replay's last sample.
_LINGER_SECONDS = 1.0
# A fast replay runs at most `_LEAD_SECONDS` of EEG ahead of the newest intent. It stops waiting for
# intents when none has arrived for `_PATIENCE` seconds.
_LEAD_SECONDS, _PATIENCE = 4.0, 5.0


class Throttle:
    """Backpressure: makes a fast replay wait for the decoder, so that no samples are dropped.

    `expected` returns whether any node publishes intents. Stamps are the messages', in seconds.
    """

    def __init__(self, expected: Callable[[], bool]) -> None:
        self._expected = expected
        self._answered, self._heard = -math.inf, -math.inf

    def on_intent(self, stamp: float) -> None:
        """Record the stamp of the decoder's newest intent. Any thread may call this."""
        self._answered, self._heard = stamp, time.monotonic()

    def wait(self, stamp: float, stop: threading.Event, lead: float = _LEAD_SECONDS) -> None:
        """Block until the decoder is within `lead` seconds of `stamp`, or `stop` is set."""
        if self._answered == -math.inf:
            self.on_intent(stamp)
        while stamp - self._answered > lead and self._expected():
            if time.monotonic() - self._heard > _PATIENCE or stop.wait(0.005):
                return


class Relay(Worker):
    """A thread that passes each event of `source` to `publish`.

    `status` is the newest `Status`, and `counts` are for diagnostics. A replay starts only once it
    has `readers_wanted` subscribers. When it has ended, `flush` is called with the seconds that it
    may wait for the last samples to be delivered.
    """

    def __init__(
        self,
        source: Source,
        publish: Callable[[Event], None],
        flush: Callable[[float], None],
        readers_wanted: int,
    ) -> None:
        super().__init__("source")
        self._source, self._publish, self._flush = source, publish, flush
        # Only a replay waits for subscribers: a headset cannot, and missed synthetic EEG is no
        # loss.
        self._readers_wanted = readers_wanted if isinstance(source, ReplaySource) else 0
        self.status: Status | None = None
        self.counts = {"synthetic": source.synthetic, "samples": 0, "lost_samples": 0}

    @property
    def usable(self) -> bool:
        """Whether EEG is streaming and fit to drive with."""
        return self.status is not None and self.status.streaming and self.status.drivable

    def start_for(self, readers: int) -> bool:
        """Start the thread if there are enough `readers`, and return whether it has started."""
        if readers >= self._readers_wanted:
            self.start()
        return self.started

    def work(self) -> None:
        while not (self.stop.is_set() or self._source.finished):
            for event in self._source.read(0.1):
                if isinstance(event, Samples):
                    self.counts["samples"] += len(event.data)
                elif isinstance(event, Quality):
                    self.counts["lost_samples"] = event.lost_samples
                elif isinstance(event, Status):
                    self.status = event
                self._publish(event)
        if not self.stop.wait(_LINGER_SECONDS):
            self._flush(_LINGER_SECONDS)

    def close(self) -> None:
        """End the thread, and close the source."""
        super().close()
        self._source.close()
