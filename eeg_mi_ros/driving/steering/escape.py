"""A recovery behaviour: moves a chair that cannot turn forward or backward to where it can."""

import math
from enum import Enum, auto

import numpy as np

from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.core.geometry import Points, Pose
from eeg_mi_ros.core.velocity import Velocity
from eeg_mi_ros.driving.steering.lanes import lane_lengths, outline, turn_towards
from eeg_mi_ros.perception.snapshot import Snapshot
from eeg_mi_ros.safety.guard import CRAWL_SPEED, UNSEEN_MARGIN, crawl_margin, narrowest_passage

# A turn is useful if all of these angles are free, or if one from 30° up faces an open lane.
_TURNS = np.radians(np.arange(0, 101, 4))
_LEAST_USEFUL_TURN = math.radians(30)
_BACKWARDS = math.pi + np.radians(sorted(np.arange(-60, 61, 1.5), key=abs))
_SPIN_BEARING = math.radians(8)
# These lengths are in turning radii.
_OPEN_LANE, _LANE_BEHIND, _VIEW_BEHIND = 2.2, 0.7, 3.0
_STEPS_AHEAD = np.arange(1, 11) * 0.13


def free_turn(points: Points, margin: float, side: int, settings: ChairSettings) -> float:
    """Return the radians that the chair can turn on the spot to `side`, up to 100°."""
    near = points[abs(points) < settings.footprint.radius + 2 * margin]
    room = settings.footprint.gaps(near * np.exp(-1j * side * _TURNS)[:, None])
    blocked = (room < np.minimum(room[0] - 1e-9, margin)).any(axis=1)
    return float(_TURNS[blocked.argmax() - 1] if blocked.any() else _TURNS[-1])


def hemmed_in(surroundings: Snapshot, settings: ChairSettings) -> bool:
    """Say whether obstacles keep the chair from turning round either way."""
    points, margin = surroundings.points, settings.safety_margin
    return all(free_turn(points, margin, side, settings) < _TURNS[-1] for side in (1, -1))


def useful_turn(
    surroundings: Snapshot, side: int, settings: ChairSettings, *, ahead: float = 0.0
) -> float:
    """Return the radians of a free turn that leads somewhere, or 0, `ahead` metres from here."""
    radius = settings.footprint.radius
    margin = (settings.safety_margin + crawl_margin(settings)) / 2
    reach = radius + ahead + 2 * margin
    free = free_turn(surroundings.within(reach) - ahead, margin, side, settings)
    if free >= _LEAST_USEFUL_TURN:
        unseen = surroundings.unseen(reach) - ahead
        free = min(free, free_turn(unseen, 2 * UNSEEN_MARGIN, side, settings))
    if free < _LEAST_USEFUL_TURN or free == _TURNS[-1]:
        return free * (free == _TURNS[-1])
    turns = _TURNS[(_TURNS >= _LEAST_USEFUL_TURN) & (free >= _TURNS)]
    half_lane, length = settings.footprint_width / 2 + margin, _OPEN_LANE * radius
    is_open = lane_lengths(outline(surroundings) - ahead, side * turns, half_lane, length) >= length
    return float(turns[is_open].mean()) if is_open.any() else 0.0


class _Phase(Enum):
    FORWARD = auto()
    BACKWARD = auto()
    TURN = auto()
    OVER = auto()


class Escape:
    """One attempt to make room for a turn to `side`. No phase repeats, so it cannot oscillate."""

    def __init__(self, side: int, surroundings: Snapshot, settings: ChairSettings) -> None:
        self.side = side
        self.backed = 0.0  # Metres.
        self._settings = settings
        self._radius = settings.footprint.radius
        self._left = self._room_ahead(surroundings)  # Metres or radians of this phase.
        self._phase = _Phase.FORWARD if self._left else _Phase.BACKWARD

    @property
    def over(self) -> bool:
        """Whether the chair has turned, or there is nothing left to try."""
        return self._phase is _Phase.OVER

    @property
    def backing(self) -> bool:
        """Whether the chair is on its way back."""
        return self._phase is _Phase.BACKWARD

    def moved(self, step: Pose) -> None:
        """Note that the chair has made this step."""
        if self._phase is _Phase.TURN:
            self._left -= self.side * step.heading
        elif self._phase is _Phase.FORWARD:
            self._left -= step.position.real
        else:
            self.backed -= step.position.real

    def options(self, surroundings: Snapshot) -> list[Velocity]:
        """Return the velocities that would continue the escape, the best first."""
        settings = self._settings
        if self._phase in (_Phase.FORWARD, _Phase.BACKWARD):
            if turn := useful_turn(surroundings, self.side, settings):
                self._phase, self._left = _Phase.TURN, turn
            elif self._phase is _Phase.FORWARD and self._left < -_STEPS_AHEAD[0] * self._radius:
                self._phase = _Phase.BACKWARD
        if self._phase is _Phase.TURN and self._left <= 0:
            self._phase = _Phase.OVER
        if self._phase is _Phase.FORWARD:
            return [Velocity(min(CRAWL_SPEED, settings.max_linear_speed), 0.0)]
        if self._phase is _Phase.BACKWARD:
            return self._back(surroundings)
        return [] if self.over else [Velocity(0.0, self.side * settings.max_angular_speed)]

    def blocked(self) -> None:
        """Note that none of the options could be taken, and go on to the next phase."""
        self._phase = _Phase(min(self._phase.value + 1, _Phase.OVER.value))
        self._left = float(_TURNS[-1])

    def _room_ahead(self, surroundings: Snapshot) -> float:
        """Return the metres ahead at which the chair could turn, or 0."""
        settings = self._settings
        steps = _STEPS_AHEAD * self._radius
        nose = settings.footprint_front + settings.safety_margin
        half_lane = narrowest_passage(settings) / 2
        free = lane_lengths(surroundings.points, np.zeros(1), half_lane, math.inf)[0] - nose
        for step in steps[steps < free].tolist():
            if useful_turn(surroundings, self.side, settings, ahead=step):
                return step
        return 0.0

    def _back(self, surroundings: Snapshot) -> list[Velocity]:
        """Return velocities that reverse along the longest lane behind, with the least turn."""
        settings = self._settings
        if not settings.max_reverse_speed:
            return []
        length = settings.footprint_back + _LANE_BEHIND * self._radius
        points = outline(surroundings)
        # The wider lane keeps the chair off the walls. The narrower one finds the door.
        for width in (
            settings.footprint_width + 3 * settings.safety_margin,
            narrowest_passage(settings),
        ):
            lengths = lane_lengths(points, _BACKWARDS, width / 2, _VIEW_BEHIND * self._radius)
            if lengths.max() >= length:
                break
        bearing = float(_BACKWARDS[lengths.argmax()]) - math.pi if lengths.max() >= length else 0.0
        pace = max(1 - abs(bearing) / _SPIN_BEARING, 0.0)
        back = Velocity(-settings.max_reverse_speed, 0.0)
        return [Velocity(pace * back.linear, turn_towards(bearing, settings)), back]
