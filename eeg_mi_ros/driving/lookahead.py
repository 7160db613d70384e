"""Lets steering test velocities for collisions, so that the guard will not cut its proposal."""

from collections.abc import Iterable
from functools import cached_property

from eeg_mi_ros.core.geometry import Points
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.driving.steering.escape import hemmed_in
from eeg_mi_ros.perception.snapshot import Snapshot
from eeg_mi_ros.safety.guard import StoppingRoom, backs_blind, hazards

# Seconds added to the reaction time, so that the chair brakes on the ramp before the guard acts.
_FORESIGHT_SECONDS = 0.3
# A velocity of which less than this share is safe counts as blocked.
_LEAST_SHARE = 0.15
# Unseen space within this many metres of the chair's side leaves it no room to turn.
_WEDGE = 0.05


class Lookahead:
    """A copy of the guard's check, made for one command. It only advises.

    `slowed` says whether the last result of `choose` was scaled down. `assisted` says that shared
    control is steering, which reverses only to leave a tight place.
    """

    def __init__(self, settings: Settings, surroundings: Snapshot, *, squeeze: bool) -> None:
        self.surroundings = surroundings
        self.slowed = self.assisted = False
        self._settings, self._squeeze = settings, squeeze
        self._delay = settings.reaction_time + surroundings.age + _FORESIGHT_SECONDS
        self._obstacles, self._unseen = hazards(surroundings, settings, self._delay)
        self._room = StoppingRoom(settings, self._obstacles, self._unseen)

    def choose(self, options: Iterable[Velocity]) -> Velocity:
        """Return as much as is safe of the first option that is not blocked, or STILL."""
        for option in options:
            if option != STILL and self.may_travel(option.linear):
                share = self._share(self._room, option)
                if share >= _LEAST_SHARE:
                    self.slowed = share < 1
                    return option.scaled(share)
        return STILL

    def only_unseen(self, velocity: Velocity, *, below: float = _LEAST_SHARE) -> bool:
        """Say whether unseen space, and no obstacle, cuts `velocity` to under the share `below`."""
        if self._share(self._room, velocity) >= below:
            return False
        return self._share(StoppingRoom(self._settings, self._obstacles), velocity) >= below

    def may_travel(self, linear: float) -> bool:
        """Say whether a lidar watches that way, or the chair may back out of a tight spot blind."""
        settings = self._settings
        if not (linear and settings.require_scan) or self.surroundings.watches(linear):
            return True
        allowed = linear < 0 and backs_blind(settings, steered=settings.mode != "follow")
        return allowed and (self.assisted or self.hemmed_in)

    @cached_property
    def unseen_flanks(self) -> Points:
        """Unseen space close beside the chair, other than the inside of an obstacle."""
        lengthwise, sideways = self._settings.footprint.overhangs(self._unseen)
        beside = self._unseen[(lengthwise < _WEDGE) & (sideways < _WEDGE) & (sideways > 0)]
        return beside[(abs(beside[:, None] - self._obstacles) > 2 * _WEDGE).all(axis=1)]

    @cached_property
    def hemmed_in(self) -> bool:
        """Whether obstacles keep the chair from turning round either way."""
        return hemmed_in(self.surroundings, self._settings)

    def _share(self, room: StoppingRoom, velocity: Velocity) -> float:
        return room.fraction(velocity, self._delay, squeeze=self._squeeze)
