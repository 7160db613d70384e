"""The driving view on a simulated chair, with the real decoder and bridge and no ROS between.

Nothing is published, so it cannot move a real chair.
"""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from eeg_mi_ros.calibration.feed import Feed
from eeg_mi_ros.calibration.feedback import decode_samples
from eeg_mi_ros.dashboard.driving_view import DrivingView
from eeg_mi_ros.dashboard.messages import text
from eeg_mi_ros.dashboard.panels.keys import Keys
from eeg_mi_ros.decoding.live import Decoded, LiveDecoder
from eeg_mi_ros.decoding.model import WAIT, Model
from eeg_mi_ros.driving.intents import IntentMapper
from eeg_mi_ros.headsets.source import Quality, Samples
from eeg_mi_ros.navigation.courses import Course
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.simulation.loop import STEP, ClosedLoop, Signals
from eeg_mi_ros.simulation.vehicle.chair import Chair
from eeg_mi_ros.simulation.vehicle.setups import make_setup

_PICTURE_SECONDS = 0.5
_LIMBS = {"left": "left hand", "right": "right hand", "hands": "both hands", "feet": "both feet"}
_MOTIONS = {"left": "turn left", "right": "turn right"}


def class_motions(classes: Sequence[str]) -> str:
    """Return `class_motions` that give hands and feet the unused motions, turns first."""
    free = [motion for motion in ("left", "right", "forward", "backward") if motion not in classes]
    limbs = [name for name in ("hands", "feet") if name in classes]
    return ",".join(f"{name}={motion}" for name, motion in zip(limbs, free, strict=False))


class Simulator:
    """The simulated drive. `view` is what the page shows, and this object is its `Controls`."""

    def __init__(self, model: Model, feed: Feed, course: Course) -> None:
        self._feed, self._course = feed, course
        self._set_off: float | None = None
        self._seconds_to_goal: int | None = None
        self._decoder = LiveDecoder(model)
        self._mapper = IntentMapper(model, class_motions(model.classes), require_above_chance=False)
        setup = make_setup()
        self._chair = Chair(course, STEP, setup.build)
        self._loop = ClosedLoop(self._chair, setup.in_mode("cruise"), armed=False)
        self._bridge = self._loop.bridge
        self._heard = Decoded(False, [])
        self._step_due = self._picture_due = -math.inf
        keys = Keys(self._imagine, feed.clench)
        keys.connected, keys.imagined = feed.obeys, WAIT
        self.view = DrivingView(
            self, self._step, course_map=course.as_map(), keys=keys, signal=feed.signal
        )
        self.view.settings, self.view.synthetic = self._bridge.settings, feed.synthetic

    def tick(self, events: list[Samples | Quality], now: float) -> None:
        """Decode `events`, and move the chair."""
        classes = self._decoder.model.classes
        for samples in (event for event in events if isinstance(event, Samples)):
            clenched, decisions = decode_samples(self._decoder, samples)
            self._heard = Decoded(
                self._heard.clenched or clenched, self._heard.decisions + decisions
            )
            if clenched:
                self.view.add_rider_stop(now)
            for decision in decisions:
                intent, reason = self._mapper.intent(decision)
                self.view.add_intent(intent, reason, classes, decision.probabilities, now)
                self.view.add_evidence(classes, decision.levels, self._decoder.model.threshold, now)
        self.view.tick(time.monotonic())

    def frame(self, page: object, now: float) -> dict[str, Any]:
        """Return the driving view, which limb steers where, and the time that the course took."""
        steering = [
            f"{_LIMBS.get(name, name).capitalize()}: {_MOTIONS.get(word, f'go {word}')}."
            for name, word in sorted(self._motions().items(), key=lambda pair: pair[1])
            if word != WAIT
        ]
        course = {
            "steering": text(" ".join([*steering, "Relax: go straight on."])),
            "seconds": self._seconds_to_goal,
        }
        return self.view.frame(page, now) | {"course": course}

    def arm(self, refused: Callable[[str], None]) -> None:
        if not self._bridge.arm(self._loop.now, supervised=True):
            refused("The emergency stop is on. Press Reset first.")
        elif self._set_off is None:
            self._set_off = self._loop.now

    def heartbeat(self) -> None:
        self._bridge.on_heartbeat(self._loop.now)

    def disarm(self, refused: Callable[[str], None]) -> None:
        self._bridge.disarm(self._loop.now)

    def press_switch(self) -> None:
        self._bridge.on_rider_stop(True, self._loop.now)
        self.view.add_rider_stop(time.monotonic())

    def stop(self, refused: Callable[[str], None]) -> None:
        for pressed in (True, False):
            self._bridge.on_emergency_stop(pressed, self._loop.now)

    def reset(self, refused: Callable[[str], None]) -> None:
        self._bridge.reset(self._loop.now)

    def _motions(self) -> dict[str, str]:
        intents = {name: self._mapper.motions.intent(name) for name in self._decoder.model.classes}
        return {name: intent.word for name, intent in intents.items() if intent is not None}

    def _imagine(self, motion: str) -> None:
        names = (name for name, word in self._motions().items() if word == motion)
        self._feed.imagine(next(names, WAIT))

    def _step(self, now: float) -> None:
        # After a stall, skip the missed steps instead of running them in a burst.
        self._step_due = max(self._step_due, now - STEP)
        while self._step_due <= now:
            self._step_due += STEP
            self._loop.step(Signals.decoded(self._heard, self._mapper))
            self._heard = Decoded(False, [])
            del self._loop.path[:-1]
        if self._seconds_to_goal is None and self._course.reached(self._chair.pose):
            self._seconds_to_goal = round(self._loop.now - (self._set_off or 0.0))
            self._bridge.disarm(self._loop.now, Cause.ARRIVED)
        self.view.map.add_pose(self._chair.pose, self._chair.velocity, now)
        self.view.add_status(self._bridge.status, now)
        self.view.add_state(self._bridge.state, self._bridge.reason, now)
        if now >= self._picture_due:
            self._picture_due = now + _PICTURE_SECONDS
            self.view.add_warnings(self._bridge.warnings)
            self.view.map.add_surroundings(self._bridge.picture(), now)
