"""The driving view on a simulated chair, with the real decoder and bridge and no ROS between.

Nothing is published, so it cannot move a real chair.
"""

import time
from collections.abc import Callable, Sequence

from eeg_mi_ros.calibration.feed import Feed
from eeg_mi_ros.calibration.feedback import decode_samples
from eeg_mi_ros.core.velocity import STILL
from eeg_mi_ros.dashboard.driving_view import DrivingView
from eeg_mi_ros.dashboard.panels.keys import Keys
from eeg_mi_ros.decoding.live import LiveDecoder
from eeg_mi_ros.decoding.model import WAIT, Model
from eeg_mi_ros.driving.bridge import Bridge
from eeg_mi_ros.driving.intents import MotionTable
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.headsets.source import Quality, Samples
from eeg_mi_ros.navigation.courses import Course
from eeg_mi_ros.simulation.vehicle.chair import Chair
from eeg_mi_ros.simulation.vehicle.rig import sense
from eeg_mi_ros.simulation.vehicle.setups import make_setup

_STEP, _PICTURE_SECONDS = 0.1, 0.5


def class_motions(classes: Sequence[str]) -> str:
    """Return the classifier's `class_motions` for calibration's classes: steering comes first."""
    free = [motion for motion in ("left", "right", "forward", "backward") if motion not in classes]
    limbs = [name for name in ("hands", "feet") if name in classes]
    return ",".join(f"{name}={motion}" for name, motion in zip(limbs, free, strict=False))


class Simulator:
    """`view` is what the page shows. It is also that view's `Controls`."""

    def __init__(self, model: Model, feed: Feed, course: Course) -> None:
        self._feed = feed
        self._decoder = LiveDecoder(model)
        self._motions = MotionTable([class_motions(model.classes)])
        self._bridge = Bridge(Settings(mode="cruise", command_rate=1 / _STEP))
        self._chair = Chair(course, _STEP, make_setup().build)
        self._step_due = self._picture_due = 0.0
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
            if clenched:
                self._bridge.on_rider_stop(True, time.monotonic())
                self.view.add_rider_stop(now)
            for decision in decisions:
                intent = self._motions.intent(decision.label) if decision.valid else None
                stamp = time.monotonic()
                if intent is None:
                    self._bridge.on_invalid_intent(decision.reason, stamp, stamp)
                else:
                    self._bridge.on_intent(intent, stamp, stamp)
                self.view.add_intent(intent, decision.reason, classes, decision.probabilities, now)
                self.view.add_evidence(classes, decision.levels, self._decoder.model.threshold, now)
        self.view.tick(time.monotonic())

    def arm(self, refused: Callable[[str], None]) -> None:
        if not self._bridge.arm(time.monotonic(), supervised=True):
            refused("The emergency stop is on. Press Reset first.")

    def heartbeat(self) -> None:
        self._bridge.on_heartbeat(time.monotonic())

    def disarm(self) -> None:
        self._bridge.disarm(time.monotonic())

    def stop(self, refused: Callable[[str], None]) -> None:
        for pressed in (True, False):
            self._bridge.on_emergency_stop(pressed, time.monotonic())

    def reset(self, refused: Callable[[str], None]) -> None:
        self._bridge.reset(time.monotonic())

    def _imagine(self, motion: str) -> None:
        motions = {name: self._motions.intent(name) for name in self._decoder.model.classes}
        names = (name for name, it in motions.items() if it is not None and it.word == motion)
        self._feed.imagine(next(names, WAIT))

    def _step(self, now: float) -> None:
        if now < self._step_due:
            return
        # After a hold-up the simulation is simply late: there is nothing to catch up with.
        self._step_due = max(self._step_due + _STEP, now)
        sense(self._bridge, self._chair, now)
        self._chair.step(self._bridge.command(now) or STILL)
        self.view.map.add_pose(self._chair.pose, self._chair.velocity, now)
        self.view.add_state(self._bridge.state, self._bridge.reason, now)
        if now >= self._picture_due:
            self._picture_due = now + _PICTURE_SECONDS
            self.view.add_warnings(self._bridge.warnings)
            self.view.map.add_surroundings(self._bridge.picture(), now)
