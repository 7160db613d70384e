"""Scans of simple scenes, and a bridge on a clock that the test turns."""

import math

import numpy as np

from eeg_mi_ros.driving.bridge import Bridge
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.perception.scan import Scan

ANGLES = np.radians(np.arange(-180, 180))
TICK = 0.0625
HALL = 7.5


def scan_of(ranges):
    """Return a scan from the middle of a round hall, whose wall the open beams end on."""
    ranges = np.broadcast_to(ranges, 360)
    return Scan(np.where(ranges > HALL, HALL, ranges), -math.pi, math.radians(1), 0.1, 8.0)


def wall(distance, bearing=0.0):
    """Return the ranges of an endless wall whose nearest point lies at `bearing` degrees."""
    cosines = np.cos(ANGLES - math.radians(bearing))
    return np.where(cosines > 1e-6, distance / np.maximum(cosines, 1e-6), math.inf)


def sector(value, start, end, rest=math.inf):
    """Return ranges that are `value` from `start` to `end` degrees."""
    degrees = np.arange(-180, 180)
    return np.where((degrees >= start) & (degrees <= end), value, rest)


CLEAR = scan_of(math.inf)


class Rig:
    """An armed bridge. The sender's clock is `offset` seconds ahead of the bridge's."""

    def __init__(self, *, offset=0.0, armed=True, scan=None, scan_period=TICK, **settings):
        self.bridge = Bridge(Settings(**settings))
        self.now, self.offset, self.scan = 100.0, offset, scan
        self._scan_period = scan_period
        if armed:
            self.bridge.arm(self.now)

    def run(self, seconds, intent=None, *, each=lambda now: None):
        """Return the commands of `seconds`, in which `intent` and `scan` keep coming if given."""
        commands = []
        for tick in range(round(seconds / TICK)):
            self.now += TICK
            each(self.now)
            if self.scan is not None and tick * TICK % self._scan_period == 0:
                self.bridge.on_scan(self.scan, self.now, self.now)
            if intent is not None:
                self.bridge.on_intent(intent, self.now + self.offset, self.now)
            commands.append(self.bridge.command(self.now))
        return commands

    def settle(self, intent=Intent.WAIT):
        """Return the command once the ramp is over."""
        return self.run(2, intent)[-1]
