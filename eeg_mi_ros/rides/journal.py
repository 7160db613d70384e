"""A node's journal: a log of each call to its logic, with the time, arguments and outcome.

A recorder cannot tell in which order a node handled its messages, or which it lost, so on a busy
computer a replay from the topics alone would differ from the ride. Stored bags contain the names in
`PARTIES`, so never rename or remove one.
"""

import time
from collections.abc import Callable, Iterator, Mapping
from operator import attrgetter
from typing import Any, NamedTuple

from eeg_mi_ros import __version__
from eeg_mi_ros.rides.packing import pack, unpack_all

FORMAT_VERSION = 1
TOPIC, TYPE = "journal", "eeg_mi_ros/msg/Journal"
START = "start"
FEATURES, CLASSIFIER = "feature_extractor", "intent_classifier"
CHOOSER, BRIDGE = "place_chooser", "teleop_bridge"


class Entry(NamedTuple):
    """One call to a node's logic.

    `time` is in seconds on the node's steady clock, and `event` is usually the method's name.
    `shown` is the logic's visible state after the call (see `Party`), or None if it is unchanged.
    """

    time: float
    event: str
    arguments: tuple[Any, ...]
    keywords: Mapping[str, Any]
    shown: Any = None


class Party(NamedTuple):
    """What the journal records of one node.

    `calls` names the methods that change the node's logic. `shows` returns the logic's visible
    state, which a replay compares with its own.
    """

    calls: tuple[str, ...] = ()
    shows: Callable[[Any], Any] = lambda _logic: None


def _bridge_shows(bridge: Any) -> Any:
    permit = bridge.permit
    return (*bridge.velocity, int(permit.phase), int(permit.cause), int(bridge.inputs.fault))


def _chooser_shows(dispatcher: Any) -> Any:
    menu = dispatcher.menu
    return int(menu.state), menu.chosen, menu.round, tuple(menu.prompts)


_GOALS = ("goals.on_planner_found", "goals.on_planner_gone")
PARTIES = {
    FEATURES: Party(),
    CLASSIFIER: Party(),
    CHOOSER: Party(
        (
            *("update", "cancel", "on_status", "on_rider_stop", "on_planner_reason"),
            *("menu.open", "menu.cancel", "menu.set_options", "menu.set_window"),
            *("menu.go_to", "menu.set_here", "menu.on_clench", "menu.on_acted"),
            *("menu.on_decision", "unbridged.on_state", "unbridged.on_journey"),
            *(f"unbridged.{name}" for name in (*_GOALS, "goals.on_statuses")),
        ),
        _chooser_shows,
    ),
    BRIDGE: Party(
        (
            *("command", "change", "arm", "disarm", "reset", "end_journey", "on_rider_stop"),
            *("on_emergency_stop", "on_latched_stop", "buttons.doubt_latched"),
            "buttons.count_latching",
            *("on_intent", "on_invalid_intent", "on_enable", "on_heartbeat"),
            *("on_scan", "on_odometry", "on_map_pose", "on_simulation_reset"),
            *("on_goal", "on_lease", "on_statuses", "on_planned", "on_other_publishers"),
            *(f"following.{name}" for name in _GOALS),
        ),
        _bridge_shows,
    ),
}


class Journal:
    """Collects one node's entries. Only `pop` serialises them, so that no command waits for it."""

    def __init__(self, node: str, clock: Callable[[], float] = time.monotonic) -> None:
        self.node, self._party, self._clock = node, PARTIES[node], clock
        self._entries: list[Entry] | None = []
        self._shown: Any = None
        self._within_call = False

    def begin(self, name: str, parameters: Mapping[str, Any], **facts: Any) -> None:
        """Insert the first entry: the node's full `name`, and all that can rebuild its logic."""
        facts |= {"format": FORMAT_VERSION, "version": __version__}
        facts |= {"name": name, "parameters": parameters}
        if (entries := self._entries) is not None:
            entries.insert(
                0, Entry(entries[0].time if entries else self._clock(), START, (), facts)
            )

    def note(self, event: str, *arguments: Any) -> None:
        """Add an entry for an event that `follow` does not record."""
        if self._entries is not None:
            self._entries.append(Entry(self._clock(), event, arguments, {}))

    def follow(self, logic: Any) -> None:
        """Wrap the methods of `logic` that `PARTIES` lists, so that each call adds an entry."""
        for event in self._party.calls:
            owner, _, method = event.rpartition(".")
            holder = attrgetter(owner)(logic) if owner else logic
            setattr(holder, method, self._noting(logic, event, getattr(holder, method)))

    def pop(self) -> bytes:
        """Return the entries since the last call, packed."""
        if not self._entries:
            return b""
        entries, self._entries = self._entries, []
        return b"".join(pack(list(entry)) for entry in entries)

    def stop(self) -> None:
        """Take no more entries."""
        self._entries = None

    def _noting(self, logic: Any, event: str, method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            if self._within_call or self._entries is None:
                return method(*arguments, **keywords)
            self._within_call, began = True, self._clock()
            try:
                return method(*arguments, **keywords)
            finally:
                before, self._shown = self._shown, self._party.shows(logic)
                shown = None if self._shown == before else self._shown
                self._entries.append(Entry(began, event, arguments, keywords, shown))
                self._within_call = False

        return call


def read_entries(packed: bytes) -> Iterator[Entry]:
    """Return the entries in the bytes that `Journal.pop` gave."""
    return (Entry(*fields) for fields in unpack_all(packed))
