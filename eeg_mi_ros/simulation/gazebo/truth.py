"""Ground truth from Gazebo: the chair's real pose, and what it has touched."""

from typing import Any

from eeg_mi_ros.core.geometry import ORIGIN
from eeg_mi_ros.simulation.gazebo.connection import Connection
from eeg_mi_ros.simulation.gazebo.topics import pose_of, seconds_of


class Truth:
    """The chair's true `pose` and `height` at `time`, on Gazebo's clock. Any thread may read it.

    `touched` names the models that the chair's body or the rider has touched. Wheels do not count.
    """

    def __init__(self, connection: Connection) -> None:
        self.pose, self.height, self.time = ORIGIN, 0.0, 0.0
        self.touched: set[str] = set()
        connection.subscribe("ground_truth", "gz.msgs.Odometry", self._on_pose)
        connection.subscribe("contacts", "gz.msgs.Contacts", self._on_contacts)

    @property
    def collided(self) -> bool:
        """Whether the chair has touched anything."""
        return bool(self.touched)

    def _on_pose(self, message: Any) -> None:
        self.pose, self.height = pose_of(message.pose), message.pose.position.z
        self.time = seconds_of(message.header.stamp)

    def _on_contacts(self, message: Any) -> None:
        sides = (side for each in message.contact for side in (each.collision1, each.collision2))
        self.touched |= {side.name.partition("::")[0] for side in sides} - {"wheelchair"}
