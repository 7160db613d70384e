"""Writes a replay as a bag: the ride's inputs, with the replayed outputs in place of its own."""

import heapq
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from eeg_mi_ros.choosing.places import NOWHERE
from eeg_mi_ros.core.atomic import atomic_output
from eeg_mi_ros.recordings.bags.messages import NANOSECONDS, typestore
from eeg_mi_ros.recordings.bags.store import BagStore
from eeg_mi_ros.recordings.recording import EEG_FRAME, SYNTHETIC_FRAME
from eeg_mi_ros.rides import journal
from eeg_mi_ros.rides.recording import TOPICS, Delivery
from eeg_mi_ros.rides.replay.run import Replay
from eeg_mi_ros.rides.ride import INVALID
from eeg_mi_ros.rides.ride_bag import REPLAY_NOTICE, RideBagReader

# A message's topic, type, time in nanoseconds, and serialised (CDR) bytes.
Row = tuple[str, str, int, bytes]
_OUTPUTS = {
    "decoder": ("motor_intent",),
    "chooser": ("chooser/menu",),
    "bridge": ("cmd_vel", "teleop/state", "teleop/status"),
}
# These recorded topics are copied only if the replay does not differ from the ride.
_OF_THE_RIDE = (journal.TOPIC, "eeg/evidence", "teleop/journey", "teleop/surroundings")


def write_replay(path: Path, reader: RideBagReader, replay: Replay) -> None:
    """Write the replay as a new bag.

    If the commands differ from the ride's, the chair's position is unknown from then on. The bag
    then has no odometry, and its `/tf` ends at that time.
    """
    outputs = [name for part in replay.parts for name in _OUTPUTS[part]]
    outputs += [REPLAY_NOTICE] * bool(replay.difference)
    stale = [*outputs, *(_OF_THE_RIDE if replay.difference else ())]
    stale += ["odom"] * (replay.parted is not None)
    known = {key for key in reader.bag.counts if key[1] in typestore().fielddefs}
    if unknown := reader.bag.counts.keys() - known:
        reader.note(f"has {len(unknown)} topics of types that {path} cannot be given.")
    parted = np.inf if replay.parted is None else reader.bag.start + replay.parted * NANOSECONDS
    kept = reader.bag.messages(known - {reader.topics.get(name) for name in stale})
    inputs = (row for row in kept if not (row[0].endswith("/tf") and row[2] > parted))
    latched = {reader.topic(it.name)[0] for it in TOPICS if it.delivery is Delivery.LATCHED}
    messages = _Messages(reader, replay)
    with atomic_output(path, overwrite=False) as draft, BagStore(draft) as store:
        for row in heapq.merge(inputs, *map(messages.of, outputs), key=lambda row: row[2]):
            store.add(*row, latched=row[0] in latched)


class _Messages:
    def __init__(self, reader: RideBagReader, replay: Replay) -> None:
        self._reader, self._replay, self._types = reader, replay, typestore().types

    def of(self, name: str) -> Iterator[Row]:
        """Yield the replayed messages of the topic `name`, which is given without a namespace."""
        topic, kind = self._reader.topic(name)
        contents = {
            REPLAY_NOTICE: self._notice,
            "motor_intent": self._intents,
            "chooser/menu": self._menus,
            "cmd_vel": self._stamped_commands if kind.endswith("Stamped") else self._commands,
            "teleop/state": self._states,
            "teleop/status": self._statuses,
        }
        for time, fields in contents[name]():
            packed = typestore().serialize_cdr(self._types[kind](**fields), kind)
            yield topic, kind, self._nanoseconds(time), bytes(packed)

    def _nanoseconds(self, time: float) -> int:
        ride = self._replay.ride
        return ride.start + round(min(time, ride.seconds) * NANOSECONDS)

    def _header(self, nanoseconds: int, frame: str = "") -> Any:
        stamp = self._types["builtin_interfaces/msg/Time"](*divmod(nanoseconds, NANOSECONDS))
        return self._types["std_msgs/msg/Header"](stamp, frame)

    def _notice(self) -> Iterator[tuple[float, dict[str, Any]]]:
        if first := self._replay.difference:
            words = f"This is a replay of {self._replay.ride.name}. From {first.time:.1f} s it is"
            yield first.time, {"data": f"{words} not a ride that would have happened."}

    def _intents(self) -> Iterator[tuple[float, dict[str, Any]]]:
        frame = SYNTHETIC_FRAME if self._replay.ride.synthetic else EEG_FRAME
        for row, labels, probabilities, _ in self._replay.decoded.intents:
            fields = {"header": self._header(round(row.stamp * NANOSECONDS), frame)}
            fields |= {"intent": max(row.intent, 0), "valid": row.intent != INVALID}
            fields |= {"reason": row.reason, "confidence": row.confidence, "labels": list(labels)}
            yield row.time, fields | {"probabilities": np.array(probabilities, np.float32)}

    def _menus(self) -> Iterator[tuple[float, dict[str, Any]]]:
        places = self._replay.ride.places
        for time, view in self._replay.chosen.menus:
            poses = np.array([places.get(name, NOWHERE) for name in view.places])
            fields = vars(view) | dict(
                zip(("x", "y", "yaw"), poses.reshape(-1, 3).T.copy(), strict=True)
            )
            fields |= {"places": list(view.places), "prompts": list(view.prompts)}
            fields |= {"progress": np.array(view.progress, np.float32), "state": int(view.state)}
            del fields["poses"]
            yield time, fields | {"header": self._header(self._nanoseconds(time), "map")}

    def _commands(self) -> Iterator[tuple[float, dict[str, Any]]]:
        vector = self._types["geometry_msgs/msg/Vector3"]
        for time, linear, angular in self._replay.ride.commands.tolist():
            yield time, {"linear": vector(linear, 0.0, 0.0), "angular": vector(0.0, 0.0, angular)}

    def _stamped_commands(self) -> Iterator[tuple[float, dict[str, Any]]]:
        for time, fields in self._commands():
            twist = self._types["geometry_msgs/msg/Twist"](**fields)
            yield time, {"header": self._header(self._nanoseconds(time)), "twist": twist}

    def _states(self) -> Iterator[tuple[float, dict[str, Any]]]:
        for time, status, words in self._replay.driven.statuses:
            header = self._header(self._nanoseconds(time))
            yield time, {"header": header, "state": int(status.state), "reason": words}

    def _statuses(self) -> Iterator[tuple[float, dict[str, Any]]]:
        for time, status, _ in self._replay.driven.statuses:
            yield time, vars(status) | {"header": self._header(self._nanoseconds(time))}
