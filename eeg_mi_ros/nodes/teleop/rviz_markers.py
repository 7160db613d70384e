"""The node that draws, for RViz, the footprint, the state, the intent and the places."""

import math
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from geometry_msgs.msg import Point, PolygonStamped, Vector3
from rclpy.duration import Duration
from visualization_msgs.msg import Marker, MarkerArray

from eeg_mi_ros.core.geometry import ORIGIN, Pose
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.status import State
from eeg_mi_ros.msg import ChooserMenu, MotorIntent, TeleopState
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, BaseNode, Health
from eeg_mi_ros.nodes.support.poses import fill_pose

_PERIOD = 0.2
# RViz drops a marker that is not renewed, so nothing stale stays in view.
_LIFETIME = 1.0
# Each input's topic and quality of service, and the seconds of silence that end its drawing.
_INPUTS = {
    MotorIntent: ("motor_intent", qos.BEST_EFFORT, 1.0),
    TeleopState: ("teleop/state", qos.BEST_EFFORT, 3.0),
    ChooserMenu: ("chooser/menu", qos.BEST_EFFORT, 3.0),
    # RViz's own display would leave a footprint that is sent once where the chair then was.
    PolygonStamped: ("teleop/footprint", qos.LATCHED, math.inf),
}
# Each group's kind of marker, its size, and its height above the floor.
_GROUPS = {
    "state": (Marker.TEXT_VIEW_FACING, Vector3(z=0.2), 1.7),
    "footprint": (Marker.LINE_STRIP, Vector3(x=0.03), 0.0),
    "intent": (Marker.ARROW, Vector3(x=0.7, y=0.1, z=0.1), 1.2),
    "places": (Marker.ARROW, Vector3(x=0.7, y=0.1, z=0.1), 0.0),
    "names": (Marker.TEXT_VIEW_FACING, Vector3(z=0.2), 0.4),
}
_GREY, _GREEN, _AMBER = (0.7, 0.7, 0.7), (0.2, 0.8, 0.3), (1.0, 0.7, 0.1)
_RED, _BLUE = (0.9, 0.2, 0.2), (0.3, 0.6, 1.0)
_STATE_COLOURS = {State.ARMED: _GREEN, State.HOLDING: _AMBER, State.STOPPED: _RED}
_DIRECTIONS: dict[int, float] = {
    Intent.FORWARD: 0.0,
    Intent.LEFT: math.pi / 2,
    Intent.BACKWARD: math.pi,
    Intent.RIGHT: -math.pi / 2,
}


class RvizMarkers(BaseNode):
    """Publishes `teleop/markers` five times a second."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("rviz_markers", **node_options)
        self._frame = self.parameter("frame_id", "base_link", "The frame of the chair.")
        self._newest: dict[type, tuple[float, Any]] = {}
        self._markers = self.create_publisher(MarkerArray, "teleop/markers", qos.RECENT)
        for kind, (topic, profile, seconds) in _INPUTS.items():
            self.create_subscription(kind, topic, partial(self._keep, seconds), profile)
        self.steady_timer(_PERIOD, self._draw)

    def health(self) -> Health:
        return Health(OK, "drawing")

    def _keep(self, seconds: float, message: Any) -> None:
        self._newest[type(message)] = (time.monotonic() + seconds, message)

    def _fresh(self, kind: type) -> Any:
        expiry, message = self._newest.get(kind, (-math.inf, None))
        return message if time.monotonic() < expiry else None

    def _draw(self) -> None:
        if self._markers.get_subscription_count():
            markers = [Marker(action=Marker.DELETEALL), *self._chair(), *self._places()]
            self._markers.publish(MarkerArray(markers=markers))

    def _chair(self) -> Iterator[Any]:
        state, intent = self._fresh(TeleopState), self._fresh(MotorIntent)
        colour = _STATE_COLOURS.get(state.state, _GREY) if state else _RED
        known = state and state.state < len(State)
        text = f"{State(state.state).name}\n{state.reason}" if known else "no bridge"
        yield _marker(self._frame, "state", ORIGIN, colour, text=text)
        if footprint := self._fresh(PolygonStamped):
            corners = [Point(x=corner.x, y=corner.y) for corner in footprint.polygon.points]
            yield _marker(self._frame, "footprint", ORIGIN, colour, points=corners + corners[:1])
        if intent and intent.valid and intent.intent in _DIRECTIONS:
            yield _marker(self._frame, "intent", Pose(0, 0, _DIRECTIONS[intent.intent]), _BLUE)

    def _places(self) -> Iterator[Any]:
        if menu := self._fresh(ChooserMenu):
            frame, poses = menu.header.frame_id, map(Pose, menu.x, menu.y, menu.yaw)
            for number, (name, pose) in enumerate(zip(menu.places, poses, strict=False)):
                colour = _GREEN if name == menu.chosen else _GREY
                yield _marker(frame, "places", pose, colour, id=number)
                yield _marker(frame, "names", pose, colour, id=number, text=name)


def _marker(frame: str, group: str, pose: Pose, colour: tuple[float, ...], **fields: Any) -> Any:
    marker = Marker(ns=group, frame_locked=True, **fields)
    marker.type, marker.scale, marker.pose.position.z = _GROUPS[group]
    # With no stamp RViz takes the newest transform, so this node needs no simulated time.
    marker.header.frame_id, marker.lifetime = frame, Duration(seconds=_LIFETIME).to_msg()
    marker.color.r, marker.color.g, marker.color.b, marker.color.a = *colour, 1.0
    fill_pose(marker.pose, pose)
    return marker
