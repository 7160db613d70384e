"""The node that draws, for RViz, the footprint, the state, the intent and the places."""

import math
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from geometry_msgs.msg import Point, PolygonStamped
from rclpy.duration import Duration
from visualization_msgs.msg import Marker, MarkerArray

from eeg_mi_ros.driving.bridge import State
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.msg import ChooserMenu, MotorIntent, TeleopState
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, BaseNode, Health

Colour = tuple[float, float, float]

_PERIOD = 0.2
# RViz drops a marker that is not renewed, so nothing stale stays in view.
_LIFETIME = 1.0
# Seconds of silence after which an input is no longer drawn.
_FRESH = {"intent": 1.0, "state": 3.0, "menu": 3.0, "footprint": math.inf}
_GREY, _GREEN, _AMBER = (0.7, 0.7, 0.7), (0.2, 0.8, 0.3), (1.0, 0.7, 0.1)
_RED, _BLUE = (0.9, 0.2, 0.2), (0.3, 0.6, 1.0)
_STATE_COLOURS: dict[int, Colour] = {
    State.ARMED: _GREEN,
    State.HOLDING: _AMBER,
    State.STOPPED: _RED,
}
_DIRECTIONS: dict[int, float] = {
    Intent.FORWARD: 0.0,
    Intent.LEFT: math.pi / 2,
    Intent.BACKWARD: math.pi,
    Intent.RIGHT: -math.pi / 2,
}
_ARROW_HEIGHT, _STATE_HEIGHT, _NAME_HEIGHT = 1.2, 1.7, 0.4


class RvizMarkers(BaseNode):
    """Publishes `teleop/markers` five times a second."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("rviz_markers", **node_options)
        self._frame = self.parameter("frame_id", "base_link", "The frame of the chair.")
        self._newest: dict[str, tuple[float, Any]] = {}
        self._markers = self.create_publisher(MarkerArray, "teleop/markers", qos.RECENT)
        for name, message_type, topic in (
            ("intent", MotorIntent, "motor_intent"),
            ("state", TeleopState, "teleop/state"),
            ("menu", ChooserMenu, "chooser/menu"),
        ):
            self.create_subscription(message_type, topic, partial(self._keep, name), qos.ONLOOKER)
        # RViz's own display would leave a footprint that is sent once where the chair then was.
        keep = partial(self._keep, "footprint")
        self.create_subscription(PolygonStamped, "teleop/footprint", keep, qos.LATCHED)
        self.steady_timer(_PERIOD, self._draw)

    def health(self) -> Health:
        return Health(OK, "drawing")

    def _keep(self, name: str, message: Any) -> None:
        self._newest[name] = (time.monotonic(), message)

    def _fresh(self, name: str) -> Any:
        heard, message = self._newest.get(name, (-math.inf, None))
        return message if time.monotonic() - heard < _FRESH[name] else None

    def _draw(self) -> None:
        if self._markers.get_subscription_count():
            markers = [Marker(action=Marker.DELETEALL), *self._chair(), *self._places()]
            self._markers.publish(MarkerArray(markers=markers))

    def _chair(self) -> Iterator[Any]:
        state, intent = self._fresh("state"), self._fresh("intent")
        colour = _STATE_COLOURS.get(state.state, _GREY) if state else _RED
        known = state and state.state < len(State)
        text = f"{State(state.state).name}\n{state.reason}" if known else "no bridge"
        yield _label(self._frame, "state", 0, (0, 0, _STATE_HEIGHT), colour, text)
        if footprint := self._fresh("footprint"):
            yield _outline(self._frame, footprint.polygon.points, colour)
        if intent and intent.valid and intent.intent in _DIRECTIONS:
            arrow = _marker(self._frame, "intent", 0, Marker.ARROW, (0, 0, _ARROW_HEIGHT), _BLUE)
            yield _pointed(arrow, _DIRECTIONS[intent.intent])

    def _places(self) -> Iterator[Any]:
        if (menu := self._fresh("menu")) is None:
            return
        frame = menu.header.frame_id
        places = zip(menu.places, menu.x, menu.y, menu.yaw, strict=False)
        for number, (name, x, y, yaw) in enumerate(places):
            colour = _GREEN if name == menu.chosen else _GREY
            yield _pointed(_marker(frame, "places", number, Marker.ARROW, (x, y, 0), colour), yaw)
            yield _label(frame, "names", number, (x, y, _NAME_HEIGHT), colour, name)


def _marker(
    frame: str, group: str, number: int, kind: int, place: tuple[float, ...], colour: Colour
) -> Any:
    # With no stamp RViz takes the newest transform, so this node needs no simulated time.
    marker = Marker(ns=group, id=number, type=kind, frame_locked=True)
    marker.header.frame_id, marker.lifetime = frame, Duration(seconds=_LIFETIME).to_msg()
    position, paint = marker.pose.position, marker.color
    position.x, position.y, position.z = map(float, place)
    paint.r, paint.g, paint.b, paint.a = *colour, 1.0
    return marker


def _pointed(arrow: Any, yaw: float) -> Any:
    arrow.pose.orientation.z, arrow.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    arrow.scale.x, arrow.scale.y, arrow.scale.z = 0.7, 0.1, 0.1
    return arrow


def _outline(frame: str, corners: list[Any], colour: Colour) -> Any:
    outline = _marker(frame, "footprint", 0, Marker.LINE_STRIP, (0, 0, 0), colour)
    outline.points = [Point(x=corner.x, y=corner.y) for corner in (*corners, *corners[:1])]
    outline.scale.x = 0.03
    return outline


def _label(
    frame: str, group: str, number: int, place: tuple[float, ...], colour: Colour, text: str
) -> Any:
    label = _marker(frame, group, number, Marker.TEXT_VIEW_FACING, place, colour)
    label.text, label.scale.z = text, 0.2
    return label
