"""Replays the bridge from its journal."""

from array import array
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from eeg_mi_ros.core.settings import SettingError
from eeg_mi_ros.driving.bridge import Bridge
from eeg_mi_ros.driving.intents import DrivingError
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.driving.status import Status
from eeg_mi_ros.rides.journal import BRIDGE, PARTIES, Entry
from eeg_mi_ros.rides.replay.changes import Changes
from eeg_mi_ros.rides.replay.decoder import DecoderReplay, Substitutes
from eeg_mi_ros.rides.replay.differences import TOLERANCE, Difference, velocity_words
from eeg_mi_ros.rides.ride import INVALID
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.permit import Phase


@dataclass
class BridgeReplay:
    """The output of the replayed bridge.

    `commands` is a flat array of (time, linear m/s, angular rad/s). `statuses` has the time, the
    status and its text at each change. `parted` is the first time at which the commands differ from
    the recorded ones.
    """

    commands: "array[float]" = field(default_factory=lambda: array("d"))
    statuses: list[tuple[float, Status, str]] = field(default_factory=list)
    difference: Difference | None = None
    parted: float | None = None

    def run(
        self,
        entries: Iterable[Entry],
        facts: Mapping[str, Any],
        decoded: DecoderReplay,
        changes: Changes,
    ) -> None:
        """Replay one run of the bridge, from its start to its end."""
        bridge = Bridge(changes.settings(Settings, BRIDGE, facts), facts["ticket"])
        party, given = PARTIES[BRIDGE], changes.given(BRIDGE, facts)
        methods = {event: attrgetter(event)(bridge) for event in party.calls}
        methods["clench"] = lambda now: bridge.on_rider_stop(True, now)
        recorded = party.shows(bridge)
        for time, event, arguments, keywords, shown in _with_intents(entries, decoded):
            recorded = shown or recorded
            if event == "change":  # A change that was refused on the ride is refused again.
                with suppress(DrivingError, SettingError):
                    bridge.change(**{it: keywords[it] for it in keywords.keys() - given.keys()})
            elif event == "command":
                self._send(bridge, time, *arguments)
                self._compare(time, recorded, party.shows(bridge))
            elif event:
                methods[event](*arguments, **keywords)

    def _send(self, bridge: Bridge, time: float, now: float) -> None:
        velocity = bridge.command(now)
        if velocity is not None and time >= 0:  # A journal can begin before its bag.
            self.commands.extend((time, *velocity))
        announced = bridge.status, bridge.reason
        if not self.statuses or self.statuses[-1][1:] != announced:
            self.statuses.append((time, *announced))

    def _compare(self, time: float, recorded: Any, replayed: Any) -> None:
        moved = any(abs(recorded[index] - replayed[index]) > TOLERANCE for index in (0, 1))
        if moved and self.parted is None:
            self.parted = time
        if self.difference is None and recorded[2:] != replayed[2:]:
            self.difference = Difference(time, "stop", _words(recorded), _words(replayed))
        elif self.difference is None and moved:
            words = map(velocity_words, (recorded, replayed))
            self.difference = Difference(time, "velocity", *words)


def _with_intents(entries: Iterable[Entry], decoded: DecoderReplay) -> Iterator[Entry]:
    substitutes = Substitutes(decoded.intents, same_model=decoded.same_model)
    for entry in decoded.with_clenches(entries, "command"):
        is_intent = entry.event in ("on_intent", "on_invalid_intent")
        taken = substitutes.take(entry.arguments[1]) if is_intent else None
        if taken is None or (not taken and entry.event == "on_invalid_intent"):
            yield entry
            continue
        yield entry._replace(event="")
        now = entry.arguments[2]
        for row, *_ in taken:
            if row.intent == INVALID:
                yield Entry(entry.time, "on_invalid_intent", (row.reason, row.stamp, now), {})
            else:
                yield Entry(entry.time, "on_intent", (row.intent, row.stamp, now), entry.keywords)


def _words(shown: Any) -> str:
    phase, cause, fault = shown[2:]
    why = f" ({Cause(cause or fault).name})" if cause or fault else ""
    return f"{Phase(phase).name}{why}".lower().replace("_", " ")
