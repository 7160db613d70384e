"""The closed-loop simulation: the nodes' own logic, joined without ROS, in simulated time."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from eeg_mi_ros.choosing.dispatcher import Dispatcher
from eeg_mi_ros.choosing.menu import Menu
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.grid import Grid
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.decoding.decoder import Decision
from eeg_mi_ros.decoding.live import Decoded
from eeg_mi_ros.driving.bridge import Bridge
from eeg_mi_ros.driving.intents import Intent, IntentMapper
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.navigation.follower import follower_for
from eeg_mi_ros.navigation.server import GoalServer
from eeg_mi_ros.perception.mounting import Mounting
from eeg_mi_ros.perception.scan import Scan
from eeg_mi_ros.simulation.vehicle.builds import Build

# The seconds of one step, and how often the follower is given the bridge's obstacle grid.
STEP = 0.125
_STEPS_PER_PICTURE = 4


class Vehicle(Protocol):
    """A simulated chair. `pose` is the ground truth, and `odometry` the wheels' estimate of it."""

    @property
    def build(self) -> Build: ...

    @property
    def pose(self) -> Pose: ...

    @property
    def odometry(self) -> Pose: ...

    def scan(self, index: int = 0) -> Scan:
        """Return a scan of one of `build.lidars`."""

    def step(self, command: Velocity) -> None:
        """Let `STEP` seconds pass."""


class Signals(NamedTuple):
    """What the decoding nodes publish in one step: intents with their reasons, and a jaw clench.

    An intent of None is an invalid one. `decisions` holds the decoder's output, and is empty if the
    intents did not come from EEG.
    """

    intents: Sequence[tuple[Intent | None, str]] = ()
    clenched: bool = False
    decisions: Sequence[Decision] = ()

    @classmethod
    def of(cls, intent: Intent | None) -> "Signals":
        """Return the signals for one intent that did not come from EEG."""
        return cls([(intent, "")])

    @classmethod
    def decoded(cls, decoded: Decoded, mapper: IntentMapper) -> "Signals":
        """Return the signals that the nodes would publish for this decoder output."""
        intents = [mapper.intent(decision) for decision in decoded.decisions]
        return cls(intents, decoded.clenched, decoded.decisions)


class RiderLink(Protocol):
    """Turns what the rider wants into signals for the bridge: by EEG, or as a control condition."""

    def signals(self, wish: Intent) -> Signals:
        """Let `STEP` seconds pass, and return what was published in them."""


class ClosedLoop:
    """A chair and its bridge, which starts `armed`. `path` has the true pose at each step."""

    def __init__(self, chair: Vehicle, settings: Settings, *, armed: bool = True) -> None:
        self.chair, self.bridge, self.now = chair, Bridge(settings), 0.0
        self.path = [chair.pose]
        if armed:
            self.bridge.arm(self.now)

    def step(self, signals: Signals) -> None:
        """Let `STEP` seconds pass."""
        self._sense()
        self._hear(signals)
        self._plan()
        self.chair.step(self.bridge.command(self.now) or STILL)
        self.path.append(self.chair.pose)
        self.now += STEP

    def _sense(self) -> None:
        """Give the bridge the odometry and a scan of each lidar, placed as TF would place it."""
        bridge, chair, now = self.bridge, self.chair, self.now
        bridge.on_odometry(*chair.odometry, now)
        for index, lidar in enumerate(chair.build.lidars if bridge.settings.require_scan else ()):
            mounting = Mounting(lidar.x, lidar.y, lidar.yaw, lidar.upside_down)
            # A stamp of zero would mean that there is none.
            stamp = 1 + now - lidar.delay
            bridge.on_scan(chair.scan(index), stamp, now, mounting=mounting, topic=lidar.topic)

    def _hear(self, signals: Signals) -> None:
        if signals.clenched:
            self.bridge.on_rider_stop(True, self.now)
        for index, (intent, reason) in enumerate(signals.intents):
            stamp = self.now + STEP * index / len(signals.intents)
            if intent is None:
                self.bridge.on_invalid_intent(reason, stamp, self.now)
            else:
                self.bridge.on_intent(intent, stamp, self.now)

    def _plan(self) -> None:
        """Run the planner. This base class has none."""


class PlannedLoop(ClosedLoop):
    """A closed loop with the route follower, which knows the true pose. It needs mode `follow`."""

    def __init__(self, chair: Vehicle, settings: Settings, grid: Grid) -> None:
        super().__init__(chair, settings)
        self.planner = GoalServer(follower_for(grid, settings))

    def send_goal(self, pose: Pose, stamp: int = 0) -> None:
        """Publish a goal, as RViz would."""
        self.bridge.on_goal(self.now, stamp)
        self.planner.take(pose, self.now, self.now)

    def _plan(self) -> None:
        bridge, planner, pose, now = self.bridge, self.planner, self.chair.pose, self.now
        for goal in bridge.following.goals.pop_cancels(now):
            planner.cancel(goal)
        if planner.busy and len(self.path) % _STEPS_PER_PICTURE == 2:
            planner.follower.on_surroundings(bridge.picture(), pose, now)
        velocity = planner.follower.command(pose, now)
        if planner.refresh():
            self._report_goals()
        if velocity:
            bridge.on_planned(velocity, now)

    def _report_goals(self) -> None:
        self.bridge.on_statuses({goal.id: goal.status for goal in self.planner.goals}, self.now)


class ChoosingLoop(PlannedLoop):
    """A closed loop that also has the place chooser. `menu`'s options are the names of `places`."""

    def __init__(
        self,
        chair: Vehicle,
        settings: Settings,
        grid: Grid,
        menu: Menu,
        places: dict[str, Pose],
        classes: Sequence[str],
    ) -> None:
        super().__init__(chair, settings, grid)
        self.dispatcher = Dispatcher(menu, self)
        self._places, self._classes, self._ticket = places, classes, 0

    def lease(self, ticket: int, place: str) -> None:
        self._ticket = ticket
        self.bridge.on_lease(ticket, ticket, self.now, self.now)

    def goal(self, place: str) -> None:
        self.send_goal(self._places[place], self._ticket)

    def end_journey(self, words: str) -> None:
        self.bridge.end_journey(words, self.now)

    def cancel_goal(self, goal: bytes) -> None:
        self.planner.cancel(goal)

    def _hear(self, signals: Signals) -> None:
        if signals.clenched:
            self.dispatcher.on_rider_stop(self.now)
        super()._hear(signals)
        for decision in signals.decisions:
            probabilities = decision.probabilities if decision.valid else None
            self.dispatcher.menu.on_decision(decision.time, self._classes, probabilities, self.now)
        self.dispatcher.on_status(self.bridge.status, self.now)

    def _report_goals(self) -> None:
        self.dispatcher.on_planner_reason(self.planner.follower.reason, self.now)
        super()._report_goals()
