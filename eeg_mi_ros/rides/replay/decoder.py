"""Replays the feature and classifier nodes, whose results feed the chooser and the bridge."""

import math
from array import array
from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from eeg_mi_ros.core.message_fields import read_stamp
from eeg_mi_ros.decoding.decoder import IntentStream
from eeg_mi_ros.decoding.extraction import FeatureSettings, FeatureStream
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.driving.intents import IntentSettings
from eeg_mi_ros.rides.journal import Entry
from eeg_mi_ros.rides.ride import INVALID, IntentRow
from eeg_mi_ros.rides.ride_bag import RideBagReader

# With another model, a node that missed results gets at most the last this many seconds of them.
_CATCH_UP = 0.3
# The earliest and latest that a clench reaches the other nodes, in seconds after its detection. The
# bag's times are approximate, so it can seem to arrive early.
_CLENCH_ARRIVAL = -0.25, 1.5


class Features(NamedTuple):
    """A `FeatureVector`, with its time in the bag."""

    time: float
    stamp: float
    values: Floats | None
    reason: str


class Decided(NamedTuple):
    """A `MotorIntent`, and the features behind it."""

    row: IntentRow
    labels: Sequence[str]
    probabilities: Sequence[float]
    values: Floats | None

    @property
    def stamp(self) -> float:
        """The time of the newest sample."""
        return self.row.stamp


Result = TypeVar("Result", Features, Decided)


class Substitutes(Generic[Result]):
    """Gives one node the replayed results in place of those that it received on the ride.

    With the `same_model` the stamps match exactly, so a message that the node lost on the ride is
    lost in the replay too.
    """

    def __init__(self, results: Sequence[Result], *, same_model: bool) -> None:
        self._same_model = same_model
        self._by_stamp: defaultdict[float, deque[Result]] = defaultdict(deque)
        for result in results:
            self._by_stamp[result.stamp].append(result)
        self._stamps = sorted(self._by_stamp)
        self._last = -math.inf

    def take(self, stamp: float) -> list[Result] | None:
        """Return the results that replace the one with this stamp, or None to keep that one."""
        stamps: Sequence[float] = [stamp]
        if not self._same_model and self._stamps and stamp <= self._stamps[-1]:
            since = max(self._last, stamp - _CATCH_UP) if self._last < stamp else stamp - 1e-6
            stamps = self._stamps[
                bisect_right(self._stamps, since) : bisect_right(self._stamps, stamp)
            ]
        elif not self._by_stamp.get(stamp):
            return None
        self._last = stamp
        return [self._by_stamp[each].popleft() for each in stamps if self._by_stamp[each]]


@dataclass
class DecoderReplay:
    """The output of the replayed decoder.

    `new_clenches` are the times of clenches that only the replay detected, and `gone_clenches` of
    those that were detected only on the ride.
    """

    same_model: bool = True
    features: list[Features] = field(default_factory=list)
    intents: list[Decided] = field(default_factory=list)
    new_clenches: list[float] = field(default_factory=list)
    gone_clenches: list[float] = field(default_factory=list)

    def extract(self, entries: Iterable[Entry], model: Model, settings: FeatureSettings) -> None:
        """Replay one run of the feature node."""
        stream = FeatureStream(model, settings, source="the bag's EEG")
        for time, event, arguments, *_ in entries:
            if event == "contact":
                stream.set_contact(*arguments)
            elif event == "refusal":
                self.features.append(Features(time, arguments[0], None, arguments[1]))
            elif event == "frame":
                stamp, samples, first, channels, rate, was_clench = arguments
                clenched, windows = stream.push(samples, first, channels, rate)
                if was_clench is not None and clenched != was_clench:
                    (self.new_clenches if clenched else self.gone_clenches).append(time)
                self.features += [
                    Features(time, _as_sent(it.stamp(stamp, first, rate)), it.values, it.reason)
                    for it in windows
                ]

    def classify(self, lives: Iterable[tuple[Iterable[Entry], Model, IntentSettings]]) -> None:
        """Replay each run of the classifier node."""
        substitutes = Substitutes(self.features, same_model=self.same_model)
        for entries, model, settings in lives:
            stream, mapper = IntentStream(model), settings.mapper(model)
            for time, event, (stamp, *reason), *_ in entries:
                taken = [Features(time, stamp, None, *reason)] if event == "refusal" else None
                for features in taken or substitutes.take(stamp) or ():
                    decision = stream.push(0.0, features.values, features.reason)
                    intent, why = mapper.intent(decision)
                    value = INVALID if intent is None else int(intent)
                    row = IntentRow(time, features.stamp, value, decision.confidence, why)
                    as_sent = array("f", decision.probabilities)
                    self.intents.append(Decided(row, model.classes, as_sent, features.values))

    def with_clenches(self, entries: Iterable[Entry], tick: str) -> Iterator[Entry]:
        """Yield a node's entries, with the replay's clenches in place of the ride's.

        `tick` names the node's periodic event, whose argument is the current time. A new clench is
        inserted just before such an entry.
        """
        new, pending = deque(self.new_clenches), False
        for entry in entries:
            if entry.event == "on_rider_stop" and self._is_gone(entry.time):
                entry = entry._replace(event="")
            while new and new[0] <= entry.time:
                pending = entry.time - new.popleft() < _CLENCH_ARRIVAL[1]
            if pending and entry.event == tick:
                pending = False
                yield Entry(entry.time, "clench", entry.arguments, {})
            yield entry

    def _is_gone(self, time: float) -> bool:
        earliest, latest = _CLENCH_ARRIVAL
        return any(earliest <= time - clench <= latest for clench in self.gone_clenches)


def entries_of_topics(reader: RideBagReader) -> Iterator[Entry]:
    """Build the feature node's journal entries from the topics, for a bag with no journal."""
    for name, time, message in reader.messages(("eeg/raw", "eeg/quality")):
        if name == "eeg/quality":
            yield Entry(time, "contact", (message.channels, message.contact), {})
        elif message.channels and not len(message.data) % len(message.channels):
            stamp = read_stamp(message)
            samples = message.data.reshape(-1, len(message.channels))
            layout = message.first_sample, message.channels, message.sample_rate
            yield Entry(time, "frame", (stamp, samples, *layout, None), {})


def recorded_samples(reader: RideBagReader) -> dict[tuple[float, int], Floats]:
    """Return the samples on `eeg/raw`, by their frame's stamp and first sample."""
    frames = (it.arguments for it in entries_of_topics(reader) if it.event == "frame")
    return {(stamp, first): samples for stamp, samples, first, *_ in frames}


def with_samples(
    entries: Iterable[Entry], recorded: dict[tuple[float, int], Floats]
) -> Iterator[Entry]:
    """Prefer the `recorded` samples to the journal's copy, so that an edited bag is replayed."""
    for entry in entries:
        if entry.event == "frame":
            stamp, samples, first, *rest = entry.arguments
            other = recorded.pop((stamp, first), samples)
            if other.shape == samples.shape:
                entry = entry._replace(arguments=(stamp, other, first, *rest))
        yield entry


def _as_sent(seconds: float) -> float:
    """Round a time to whole nanoseconds, as a message's stamp does."""
    whole, rest = divmod(max(0, round(seconds * 10**9)), 10**9)
    return whole + rest / 10**9
