"""A simulated chair wired to the real bridge, on a clock of its own."""

from collections.abc import Sequence
from typing import Protocol

from eeg_mi_ros.core.velocity import STILL
from eeg_mi_ros.driving.bridge import Bridge
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.perception.mounting import Mounting
from eeg_mi_ros.simulation.vehicle.chair import Chair

STEP = 0.125


class Link(Protocol):
    """Whatever lies between the driver's wish and the bridge."""

    def intents(self, wish: Intent) -> list[Intent | None]:
        """Let `STEP` seconds pass, and return the intents made in them; None is an invalid one."""


def sense(bridge: Bridge, chair: Chair, now: float) -> None:
    """Give the bridge the odometry and a scan of each lidar, placed as TF would place it."""
    bridge.on_odometry(*chair.odometry, now)
    if not bridge.settings.require_scan:
        return
    for index, lidar in enumerate(chair.build.lidars):
        mounting = Mounting(lidar.x, lidar.y, lidar.yaw, lidar.upside_down)
        # A stamp of zero would mean that there is none.
        stamp = 1 + now - lidar.delay
        bridge.on_scan(chair.scan(index), stamp, now, mounting=mounting, topic=lidar.topic)


class Rig:
    """The bridge starts armed. `chair` must step by `STEP`. `path` has its pose at each step."""

    def __init__(self, chair: Chair, settings: Settings) -> None:
        self.chair, self.bridge, self.now = chair, Bridge(settings), 0.0
        self.path = [chair.pose]
        self.bridge.arm(self.now)

    def step(self, intents: Sequence[Intent | None]) -> None:
        """Let `STEP` seconds pass, in which the decoder made these intents."""
        bridge, now = self.bridge, self.now
        sense(bridge, self.chair, now)
        for index, intent in enumerate(intents):
            stamp = now + STEP * index / len(intents)
            if intent is None:
                bridge.on_invalid_intent("", stamp, now)
            else:
                bridge.on_intent(intent, stamp, now)
        self.chair.step(bridge.command(now) or STILL)
        self.path.append(self.chair.pose)
        self.now += STEP
