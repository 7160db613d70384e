"""Reads the journals in a bag. A run is one node's life, from its start to its end."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from eeg_mi_ros.core.geometry import Floats
from eeg_mi_ros.rides.journal import FORMAT_VERSION, PARTIES, TOPIC, Entry, read_entries
from eeg_mi_ros.rides.ride import RideError
from eeg_mi_ros.rides.ride_bag import RideBagReader

# The exceptions that a corrupt journal can cause, while it is unpacked or replayed.
DAMAGE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)
# The nodes have all begun within so many seconds of the bag's start.
_STARTING_SECONDS = 60.0
# An intact journal ends at most this many seconds before its bag does.
USUAL_TAIL = 3.0


@dataclass(frozen=True)
class Run:
    """The journal of one run of a node.

    `facts` is its first entry. `sent` and `received` are the times of its messages, in seconds on
    the node's clock and on the bag's.
    """

    node: str
    identity: int
    facts: dict[str, Any]
    sent: Floats
    received: Floats

    def entries(self, reader: RideBagReader) -> Iterator[Entry]:
        """Yield the entries after the first, timed from the bag's start. A time may be negative."""
        waiting: dict[int, bytes] = {}
        number = 0
        for _, _, message in reader.messages([TOPIC]):
            if message.run == self.identity and number <= message.number < len(self.sent):
                waiting[message.number] = message.entries.tobytes()
            while number in waiting:
                try:
                    entries = list(read_entries(waiting.pop(number)))[number == 0 :]
                    times = self._on_bag_clock(np.array([entry.time for entry in entries], float))
                except DAMAGE:
                    until = f"{self.received[number]:.1f} s"
                    reader.note(f"has {self.node}'s journal intact only up to {until}.")
                    return
                yield from (Entry(time, *it[1:]) for time, it in zip(times, entries, strict=True))
                number += 1
            if number == len(self.sent):
                return

    def _on_bag_clock(self, times: Floats) -> list[float]:
        before_first = np.minimum(times - self.sent[0], 0)
        on_bag_clock: Floats = np.interp(times, self.sent, self.received) + before_first
        return on_bag_clock.tolist()


def first_facts(reader: RideBagReader) -> dict[str, dict[str, Any]]:
    """Return the first entry of each node's journal, if it is in the bag's first minute."""
    facts: dict[str, dict[str, Any]] = {}
    for _, time, message in reader.messages([TOPIC]):
        if time > _STARTING_SECONDS:
            break
        if message.number == 0 and message.node not in facts:
            with suppress(*DAMAGE, StopIteration):
                facts[message.node] = _facts(message)
    return facts


def find_runs(reader: RideBagReader) -> list[Run]:
    """Return the runs that can be replayed, each up to its first missing message."""
    times: defaultdict[tuple[str, int], dict[int, tuple[float, float]]] = defaultdict(dict)
    facts = {}
    for _, time, message in reader.messages([TOPIC]):
        times[message.node, message.run].setdefault(message.number, (message.sent, time))
        if message.number == 0:
            with suppress(*DAMAGE, StopIteration):
                facts[message.run] = _facts(message)
    runs = []
    for (node, identity), messages in times.items():
        if identity not in facts:
            reader.note(f"lacks the start of {node}'s journal. Start the recorder with the nodes.")
        elif facts[identity]["format"] > FORMAT_VERSION:
            raise RideError(f"{reader.path} was recorded by a later release. Upgrade eeg_mi_ros.")
        elif node in PARTIES:
            whole = next(number for number in range(len(messages) + 1) if number not in messages)
            sent, received = np.array([messages[number] for number in range(whole)]).T
            runs.append(Run(node, identity, facts[identity], sent, _spread_bursts(sent, received)))
    for node, end in {run.node: run.received[-1] for run in runs}.items():
        if end < reader.seconds - USUAL_TAIL:
            reader.note(f"has {node}'s journal only up to {end:.1f} s, so its replay ends there.")
    return runs


def _facts(message: Any) -> dict[str, Any]:
    facts = dict(next(read_entries(message.entries.tobytes())).keywords)
    return facts | {"format": int(facts["format"]), "parameters": dict(facts["parameters"])}


def _spread_bursts(sent: Floats, received: Floats) -> Floats:
    """Return the receive times, with each burst spread back out to the intervals it was sent at.

    Latched messages arrive in a burst, and so do those that a stalled recorder catches up on.
    """
    times = received.copy()
    for index in range(len(sent) - 2, -1, -1):
        apart = sent[index + 1] - sent[index]
        if received[index + 1] - received[index] < apart / 10:
            times[index] = times[index + 1] - apart
    return np.maximum.accumulate(times)
