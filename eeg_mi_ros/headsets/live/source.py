"""A live headset as a `Source`: reads its link in a thread, and reconnects it."""

import dataclasses
import math
import threading
import time
from collections import deque

import numpy as np

from eeg_mi_ros.headsets.link import Chunk, Health, Link
from eeg_mi_ros.headsets.live.bursts import Bursts
from eeg_mi_ros.headsets.live.counting import EMOTIV_RATES
from eeg_mi_ros.headsets.live.timeline import Frame, Timeline
from eeg_mi_ros.headsets.source import Event, Marker, Quality, Samples, Status
from eeg_mi_ros.headsets.threads import Reconnector

_POLL_SECONDS = 1 / 32
# Silence is reported after this many seconds, but a new connection gets `_FIRST_CHUNK_SECONDS`.
_SILENCE_SECONDS = 0.6
_FIRST_CHUNK_SECONDS = 1.5
_CHUNK_JITTER = 1.5
_QUALITY_SECONDS = 0.5
# Contact and battery readings that are older than this many seconds count as unknown.
_HEALTH_LIFETIME = 3.0
_RETRY_SECONDS = (0.1, 0.25, 0.5, 1.0)
_MOST_QUEUED = 8192
_CHUNK_ADVICE = "Have the sender send at least four chunks a second."
_UNKNOWN = Health({}, math.nan)


class LiveSource:
    """A `Source` that reads a `Link` in a background thread.

    The thread records when samples arrive, so a slow reader cannot distort their times. Samples
    that are more than `max_age` seconds old when they are read are dropped, and count as lost.
    """

    finished = False

    def __init__(self, link: Link, *, max_age: float = 1.0) -> None:
        self.synthetic = getattr(link, "synthetic", False)
        self._link = link
        self._max_age = max_age
        self._receiver = _Receiver(link, max_age)
        self._status: Status | None = None
        self._last_samples: float | None = None
        self._delivered = 0
        self._lost = 0
        self._next_quality = 0.0

    def read(self, timeout: float) -> list[Event]:
        """See `Source.read`."""
        deadline = time.monotonic() + timeout
        if self._last_samples is None and not self._receiver.stop.is_set():
            self._last_samples = time.monotonic()
            self._receiver.start()
        while True:
            events = self._collect()
            remaining = deadline - time.monotonic()
            if events or remaining <= 0:
                return events
            self._receiver.news.wait(min(remaining, 0.1))

    def close(self) -> None:
        """See `Source.close`."""
        self._receiver.close()

    def _collect(self) -> list[Event]:
        receiver = self._receiver
        receiver.news.clear()
        # Read this first, so that everything from before the failure is already in the queue.
        failure = receiver.failure
        now = time.monotonic()
        events: list[Event] = []
        for item in receiver.take():
            if isinstance(item, Status):
                events += self._report(item)
            elif isinstance(item, Marker):
                events.append(item)
            elif now - item.born <= self._max_age:
                events += self._deliver(item.samples, now)
        if failure is not None and not events:
            raise failure
        # The thread reports silence too, but it may be stuck in a call.
        quiet = now - (self._last_samples or now) - receiver.usual_pause
        if quiet > _SILENCE_SECONDS and not receiver.stop.is_set():
            if self._status is None:
                events += self._report(Status(False, f"connecting to {self._link.name}"))
            elif self._status.streaming:
                events += self._report(receiver.silence(now))
        return events

    def _report(self, status: Status) -> list[Event]:
        if status == self._status:
            return []
        self._status = status
        return [status]

    def _streaming(self, samples: Samples) -> Status:
        summary = f"{len(samples.channels)} channels at {samples.sample_rate:g} Hz"
        summary += f" from {self._link.name}"
        if seconds := self._receiver.bursts.seconds:
            summary += (
                f" come in chunks of {seconds:.1f} s, which are too large to drive with. "
            ) + getattr(self._link, "chunk_advice", _CHUNK_ADVICE)
        return Status(True, summary, drivable=not seconds)

    def _deliver(self, samples: Samples, now: float) -> list[Event]:
        events = [*self._report(self._streaming(samples)), samples]
        self._last_samples = now
        self._delivered += len(samples.data)
        lost = samples.first_sample + len(samples.data) - self._delivered
        if now >= self._next_quality or lost != self._lost:
            self._next_quality, self._lost = now + _QUALITY_SECONDS, lost
            health, heard = self._receiver.health
            health = health if now - heard < _HEALTH_LIFETIME else _UNKNOWN
            contact = [health.contact.get(name, math.nan) for name in samples.channels]
            events.append(
                Quality(samples.channels, np.array(contact, np.float32), health.battery, lost)
            )
        return events


class _Receiver(Reconnector):
    def __init__(self, link: Link, max_age: float) -> None:
        super().__init__("headset", link.disconnect, _RETRY_SECONDS)
        self.news = threading.Event()
        self.health = (_UNKNOWN, -math.inf)
        self.bursts = Bursts()
        self._link = link
        self._max_age = max_age
        self._timeline = Timeline(time.time() - time.monotonic())
        self._lock = threading.Lock()
        self._queue: deque[Frame | Marker | Status] = deque(maxlen=_MOST_QUEUED)
        self._last_stale = -math.inf
        self._claimed: float | None = None

    @property
    def usual_pause(self) -> float:
        """The seconds without EEG that the sender's large chunks explain."""
        return _CHUNK_JITTER * self.bursts.seconds

    def take(self) -> list[Frame | Marker | Status]:
        with self._lock:
            items = list(self._queue)
            self._queue.clear()
        return items

    def silence(self, now: float) -> Status:
        if now - self._last_stale < _SILENCE_SECONDS:
            return Status(
                False,
                f"EEG from {self._link.name} is more than {self._max_age:g} s old when it arrives. "
                "Check the network and the sender's load.",
            )
        return Status(False, f"no EEG from {self._link.name}. {self._link.advice}")

    def report(self, fault: str) -> None:
        self._put([Status(False, fault)])

    def on_failure(self) -> None:
        self.news.set()  # The reader raises it.

    def follow(self) -> None:
        try:
            self._link.connect(self.stop)
            self.bursts = Bursts()
            heard, reported = time.monotonic(), False
            expected = heard + _FIRST_CHUNK_SECONDS
            while not self.stop.wait(_POLL_SECONDS):
                flowing = self._poll()
                now = time.monotonic()
                quiet = now - heard - self.usual_pause
                if flowing:
                    heard, reported, self.attempts = now, False, 0
                elif quiet > self._link.patience:
                    return
                elif quiet > _SILENCE_SECONDS and now > expected and not reported:
                    reported = True
                    self._put([self.silence(now)])
        finally:
            self._put_frames(self._timeline.interrupt(time.monotonic()))

    def _poll(self) -> bool:
        readings = self._link.poll()
        now = time.monotonic()
        timeline = self._timeline
        timeline.epoch = time.time() - time.monotonic()  # The system clock may have been changed.
        chunks = [reading for reading in readings if isinstance(reading, Chunk)]
        self._claimed = chunks[0].rate if chunks else self._claimed
        rate = timeline.rate or self._claimed or EMOTIV_RATES[0]
        self.bursts.observe(sum(len(chunk.data) for chunk in chunks), rate, now)
        for reading in readings:
            if isinstance(reading, Chunk):
                self._put_frames(timeline.push(reading, now))
            elif isinstance(reading, Health):
                self.health = (reading, now)
            else:
                self._put([dataclasses.replace(reading, time=timeline.unix_time(reading.time))])
        self._put_frames(timeline.tick(now))
        return bool(chunks)

    def _put_frames(self, frames: list[Frame]) -> None:
        now = time.monotonic()
        if frames and now - frames[-1].born > self._max_age:
            self._last_stale = now
        self._put([*frames, *self._timeline.take_markers()])

    def _put(self, items: list[Frame | Marker | Status]) -> None:
        if not items:
            return
        oldest = time.monotonic() - self._max_age
        with self._lock:
            while (
                self._queue and isinstance(first := self._queue[0], Frame) and first.born < oldest
            ):
                self._queue.popleft()
            self._queue.extend(items)
        self.news.set()
