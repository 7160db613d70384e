"""Reads a source in a thread of its own, so that samples go on the moment they come."""

import math
import threading
import time
from collections.abc import Callable

from eeg_mi_ros.headsets.replay import ReplaySource
from eeg_mi_ros.headsets.source import Event, Quality, Samples, Source, Status
from eeg_mi_ros.headsets.threads import Worker

# After a replay's last sample, those downstream get this long to finish.
_LINGER_SECONDS = 1.0
# A fast replay runs at most so many seconds of EEG ahead of the intents. Once none has come for
# the second figure, it no longer waits for them.
_LEAD_SECONDS, _PATIENCE = 4.0, 5.0


class Throttle:
    """Makes a replay that is faster than real time wait for the decoder, so that nothing is lost.

    `expected` says whether anybody publishes intents. Stamps are those of the messages.
    """

    def __init__(self, expected: Callable[[], bool]) -> None:
        self._expected = expected
        self._answered, self._heard = -math.inf, -math.inf

    def on_intent(self, stamp: float) -> None:
        """Note how far the decoder has got. Any thread may call."""
        self._answered, self._heard = stamp, time.monotonic()

    def wait(self, stamp: float, stop: threading.Event, lead: float = _LEAD_SECONDS) -> None:
        """Return once the frame after the one with this `stamp` may go out, or `stop` is set."""
        if self._answered == -math.inf:
            self.on_intent(stamp)
        while stamp - self._answered > lead and self._expected():
            if time.monotonic() - self._heard > _PATIENCE or stop.wait(0.005):
                return


class Relay(Worker):
    """Gives each event to `publish`. `status` is the newest, and `counts` are for diagnostics.

    When a replay has ended, `flush` gets the seconds that it may wait for the last samples to
    arrive. A replay starts once it has `readers_wanted`.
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
        # A headset cannot wait, and nothing of the synthetic user is missed.
        self._readers_wanted = readers_wanted if isinstance(source, ReplaySource) else 0
        self.status: Status | None = None
        self.counts = {"synthetic": source.synthetic, "samples": 0, "lost_samples": 0}

    @property
    def usable(self) -> bool:
        """Whether EEG flows that is fit to drive with."""
        return self.status is not None and self.status.streaming and self.status.drivable

    def start_for(self, readers: int) -> bool:
        """Start if so many `readers` are enough, and say whether they are."""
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
