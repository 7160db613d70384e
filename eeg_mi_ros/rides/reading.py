"""Reads a ride from its bag, whoever recorded it, and says what the bag lacks."""

import itertools
import math
import os
from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from eeg_mi_ros.core.frames import FrameTree
from eeg_mi_ros.core.geometry import Floats, Pose
from eeg_mi_ros.core.message_fields import read_grid, read_link, read_stamp
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.status import State
from eeg_mi_ros.recordings.recording import SYNTHETIC_FRAME
from eeg_mi_ros.rides.causes import EMERGENCY_STOP, RIDER_STOP, cause_of_codes, cause_of_words
from eeg_mi_ros.rides.journal import BRIDGE
from eeg_mi_ros.rides.ride import INVALID, IntentRow, MenuRow, Ride, StateRow
from eeg_mi_ros.rides.ride_bag import REPLAY_NOTICE, Progress, RideBagReader
from eeg_mi_ros.rides.runs import first_facts
from eeg_mi_ros.safety.permit import ARMED, Phase

# The seconds between the poses that are kept, and between measurements of the EEG's amplitude.
_POSE_PERIOD, _SIGNAL_PERIOD = 0.2, 1.0
# Odometry must move this many metres to count, or its noise at rest would add up to a distance.
_JITTER = 0.03
# The bridge publishes `teleop/state` and `teleop/status` within this many seconds of each other.
_TOGETHER = 0.2
# These topics are published continuously, so the report notes a gap of over this many seconds.
_STEADY, _SILENT_SECONDS = ("eeg/raw", "motor_intent", "odom"), 5.0
# The sample counter goes back once at each restart of the driver. If it does so more often than
# this, the EEG is out of order.
_MOST_REVERSALS = 10
_LACKS = {
    "eeg/raw": "no EEG",
    "motor_intent": "no intents",
    "cmd_vel": "no commands, so its stops are not known",
    "teleop/state": "no state of the bridge, so only some of its stops are listed",
    "odom": "no odometry",
}


def ride_names(paths: Sequence[Path]) -> list[str]:
    """Name each bag by as many of its path's last parts as it takes to tell them all apart."""
    whole = [Path(os.path.abspath(path)) for path in paths]
    parts = [(it.parent if it.name == "metadata.yaml" else it).parts[1:] for it in whole]
    count = next(n for n in itertools.count(1) if len({it[-n:] for it in parts}) == len({*parts}))
    return ["/".join(each[-count:]) for each in parts]


def read_ride(reader: RideBagReader, progress: Progress | None = None) -> Ride:
    """Read the bag's topics into a `Ride`, with a note for each thing that is missing."""
    ride = Ride(ride_names([reader.path])[0], reader.bag.start, reader.seconds)
    ride.facts, ride.notes = first_facts(reader), reader.notes
    if commands := reader.find("cmd_vel", str(ride.facts.get(BRIDGE, {}).get("cmd_vel", ""))):
        reader.topics["cmd_vel"] = commands
    gatherer, times = _Gatherer(ride), {name: array("d") for name in _STEADY}
    for name, time, message in reader.messages(gatherer.takers, progress):
        if name in times:
            times[name].append(time)
        with suppress(ValueError):  # A later release's state, or a malformed EEG frame.
            gatherer.takers[name](time, message)
    gatherer.finish()
    ride.seconds = reader.seconds
    held = {*reader.topics, *(["teleop/state"] if ride.states else [])}
    for name in (name for name in _LACKS if name not in held):
        reader.note(f"has {_LACKS[name]} ({name}).")
    _note_silences(reader, times)
    if len(ride.route) and not (ride.map and ride.localised):
        reader.note("has no pose on its map (/tf)." if ride.map else "has no map.")
    return ride


def _note_silences(reader: RideBagReader, times: "dict[str, array[float]]") -> None:
    for name, heard in times.items():
        edges = np.sort(np.append(heard, reader.seconds))
        if len(gaps := np.flatnonzero(np.diff(edges) > _SILENT_SECONDS)):
            start, end = edges[gaps[0] : gaps[0] + 2]
            more = f", the first of {len(gaps)} such gaps" if len(gaps) > 1 else ""
            reader.note(f"has nothing on {name} from {start:.1f} to {end:.1f} s{more}.")


class _Gatherer:
    """Builds a `Ride` from messages. `takers` maps each topic to the handler of its messages."""

    def __init__(self, ride: Ride) -> None:
        self._ride = ride
        self._rows: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
        self._words: list[StateRow] = []
        self._codes: list[StateRow] = []
        self._frames: list[Floats] = []
        self._tree = FrameTree()
        self._map: Any = None
        self._first_sample = self._reversals = 0
        parameters = ride.facts.get(BRIDGE, {}).get("parameters", {})
        self._base = str(parameters.get("frame_id", "base_link"))
        self._map_frame = str(parameters.get("map_frame", "map"))
        self._due: defaultdict[str, float] = defaultdict(float)
        self.takers: dict[str, Callable[[float, Any], None]] = {
            REPLAY_NOTICE: lambda _, message: ride.notes.append(f"says: {message.data}"),
            "cmd_vel": self._on_command,
            "odom": self._on_odometry,
            "/tf": self._on_transforms,
            "/tf_static": self._on_transforms,
            "map": self._on_map,
            "eeg/raw": self._on_frame,
            "eeg/quality": self._on_quality,
            "motor_intent": self._on_intent,
            "teleop/state": self._on_state,
            "teleop/status": self._on_status,
            "chooser/menu": self._on_menu,
            "rider_stop": lambda time, message: self._on_press(time, message, RIDER_STOP),
            "emergency_stop": lambda time, message: self._on_press(time, message, EMERGENCY_STOP),
        }

    def finish(self) -> None:
        ride = self._ride
        for name in ("commands", "odometry", "route", "signal", "contact"):
            rows = np.array(self._rows[name]).reshape(-1, getattr(ride, name).shape[1])
            rows = rows[np.isfinite(rows).all(axis=1)]
            setattr(ride, name, rows[np.argsort(rows[:, 0], kind="stable")])
        ride.localised = bool(len(ride.route))
        ride.route = ride.route if ride.localised else ride.odometry
        ride.states = _with_words(self._codes, self._words) if self._codes else self._words
        if self._codes:  # The status codes tell more exactly what each press did.
            ride.presses = []
        ride.map = self._map and read_grid(self._map)
        if self._reversals > _MOST_REVERSALS:
            ride.notes.append(
                "has its EEG out of order, as when a clock goes back or two drivers publish. "
                "Its stops and its distance may be wrong."
            )

    def _is_due(self, name: str, time: float, period: float) -> bool:
        if due := time >= self._due[name]:
            self._due[name] = time + period
        return due

    def _on_command(self, time: float, message: Any) -> None:
        twist = getattr(message, "twist", message)
        self._rows["commands"].extend((time, twist.linear.x, twist.angular.z))

    def _on_odometry(self, time: float, message: Any) -> None:
        if not self._rows["odometry"] and BRIDGE not in self._ride.facts:
            self._base = message.child_frame_id or self._base
        if self._is_due("odometry", time, _POSE_PERIOD):
            position = message.pose.pose.position
            point, last = (position.x, position.y), self._rows["odometry"][-2:]
            stands = last and math.dist(point, last) < _JITTER
            self._rows["odometry"].extend((time, *(last if stands else point)))

    def _on_transforms(self, time: float, message: Any) -> None:
        for stamped in message.transforms:
            self._tree.add_static(read_link(stamped))  # The newest counts, whatever its age.
        due = self._is_due("route", time, _POSE_PERIOD)
        if due and (transform := self._tree.lookup(self._map_frame, self._base, time)):
            self._rows["route"].extend((time, *transform.pose[:2]))

    def _on_map(self, _time: float, message: Any) -> None:
        self._map, self._map_frame = message, message.header.frame_id or self._map_frame

    def _on_frame(self, time: float, message: Any) -> None:
        self._ride.synthetic |= message.header.frame_id == SYNTHETIC_FRAME
        self._reversals += message.first_sample < self._first_sample
        self._first_sample = message.first_sample
        samples = message.data.reshape(-1, len(message.channels))
        if self._frames and samples.shape[1] != self._frames[0].shape[1]:
            self._frames = []
        self._frames.append(samples)
        if self._is_due("signal", time, _SIGNAL_PERIOD):
            second, self._frames = np.concatenate(self._frames), []
            if len(second) > 1:
                with np.errstate(all="ignore"):
                    self._rows["signal"].extend((time, np.median(second.std(axis=0))))

    def _on_quality(self, time: float, message: Any) -> None:
        if known := [value for value in message.contact.tolist() if math.isfinite(value)]:
            self._rows["contact"].extend((time, sum(known) / len(known)))

    def _on_intent(self, time: float, message: Any) -> None:
        stamp = read_stamp(message)
        intent = message.intent if message.valid and message.intent < len(Intent) else INVALID
        self._ride.synthetic |= message.header.frame_id == SYNTHETIC_FRAME
        self._ride.intents.append(
            IntentRow(time, stamp, intent, message.confidence, message.reason)
        )

    def _on_state(self, time: float, message: Any) -> None:
        state = State(message.state)
        row = StateRow(time, state, cause_of_words(state, message.reason), message.reason)
        if not self._words or self._words[-1][1:] != row[1:]:
            self._words.append(row)

    def _on_status(self, time: float, message: Any) -> None:
        state = State.HOLDING if message.fault else State.ARMED
        if Phase(message.phase) not in ARMED:
            state = State.STOPPED if message.phase == Phase.EMERGENCY else State.DISARMED
        cause = cause_of_codes(message.cause, message.fault, message.hindrance)
        self._codes.append(StateRow(time, state, cause, message.detail))

    def _on_menu(self, time: float, message: Any) -> None:
        poses = zip(message.x.tolist(), message.y.tolist(), message.yaw.tolist(), strict=False)
        for name, pose in zip(message.places, poses, strict=False):
            if all(map(math.isfinite, pose)):
                self._ride.places[name] = Pose(*pose)
            else:
                self._ride.actions.add(name)
        self._ride.menus.append(MenuRow.of(time, message))

    def _on_press(self, time: float, message: Any, cause: str) -> None:
        if message.data:
            self._ride.presses.append((time, cause))


def _with_words(codes: list[StateRow], words: list[StateRow]) -> list[StateRow]:
    """Give each `teleop/status` row the text of the nearest `teleop/state` row of that state."""
    times, rows = np.array([row.time for row in words]), list[StateRow]()
    for row in codes:
        first, last = np.searchsorted(times, (row.time - _TOGETHER, row.time + _TOGETHER))
        near = [each for each in words[max(first - 1, 0) : last] if each.state is row.state]
        said = min(near, key=lambda each: abs(each.time - row.time), default=row)
        if not rows or rows[-1][1:] != (row.state, row.cause, said.words):
            rows.append(row._replace(words=said.words))
    return rows
