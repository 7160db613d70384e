"""The node that lets the rider choose a place. The decisions are made in `choosing`."""

import secrets
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.duration import Duration
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool, Header, String
from std_srvs.srv import Trigger

from eeg_mi_ros.choosing.dispatcher import Dispatcher
from eeg_mi_ros.choosing.places import Check, Places, load_places, save_place
from eeg_mi_ros.choosing.readings import usable_probabilities
from eeg_mi_ros.choosing.settings import MenuSettings, make_menu
from eeg_mi_ros.choosing.stakes import ChoosingError
from eeg_mi_ros.choosing.view import MenuState
from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.model_file import load_model, model_bytes, model_id
from eeg_mi_ros.driving.status import State
from eeg_mi_ros.launching.parameters.names import FOOTPRINT
from eeg_mi_ros.msg import (
    ChooserMenu,
    Cue,
    FeatureVector,
    Lease,
    MotorIntent,
    TeleopState,
    TeleopStatus,
)
from eeg_mi_ros.nodes.places.nav2_results import Nav2Results
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, WARN, BaseNode, Health, ParameterError
from eeg_mi_ros.nodes.support.journal import PublishedJournal
from eeg_mi_ros.nodes.support.lean_topics import quiet_publisher, quiet_subscription
from eeg_mi_ros.nodes.support.messages import menu_message, read_status
from eeg_mi_ros.nodes.support.planner_link import PlannerLink
from eeg_mi_ros.nodes.support.poses import fill_pose
from eeg_mi_ros.nodes.support.stamps import to_nanoseconds, to_seconds, to_stamp
from eeg_mi_ros.recordings import recording
from eeg_mi_ros.rides.journal import CHOOSER

# A lease is renewed at least this often, and the menu is repeated that often, in seconds.
_PERIOD, _MENU_PERIOD = 0.25, 0.9
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
# Cortex does not say how much EEG a command rests on. This allows it a second to respond.
_CORTEX_FRAME, _CORTEX_WINDOW = "cortex", 1.0
# The newest features may be those of a neighbouring window, which serve as well.
_FEATURES_APART_SECONDS = 0.3


class PlaceChooser(BaseNode):
    """Shows the menu, and sends the chosen place to the planner.

    It loads the files that its parameters name, unless it is given `places` or a `model`.
    """

    def __init__(
        self, places: Places | None = None, model: Model | None = None, **node_options: Any
    ) -> None:
        super().__init__("place_chooser", **node_options)
        self._path = self.parameter("places", "", "The places file.")
        if places is None and not self._path:
            raise ParameterError("place_chooser needs the parameter places: a places file.")
        self._places = places or load_places(self._path)
        self._check = self._map_check()
        self._check(self._places.places)
        model_path = self.parameter("model", "", "The model file, for what training found.")
        model = model or (load_model(model_path) if model_path else None)
        settings = self.declare_settings(MenuSettings)
        self._learns_from = model_id(model) if model and settings.learn else None
        names, seed = list(self._places.places), settings.seed
        seed = seed if seed >= 0 else secrets.randbits(63)
        self.menu = make_menu(names, settings, model, seed, self._publish_cues)
        self._dispatcher = Dispatcher(self.menu, self)
        self._journal = PublishedJournal(self, CHOOSER)
        self._journal.follow(self._dispatcher)
        self._journal.publish(places=names, seed=seed, model=model and model_bytes(model))
        self._goal, self._ticket = PoseStamped(), -1
        self._eeg_frame = ""
        self._newest_features: Any = None
        self._shown: tuple[object, ...] = ()
        self._show_at = 0.0

        self._menus = quiet_publisher(self, ChooserMenu, "chooser/menu", qos.LATCHED)
        self._cues = quiet_publisher(self, Cue, "eeg/cues", qos.STREAM)
        self._goals = quiet_publisher(self, PoseStamped, "goal_pose", qos.RECENT)
        self._leases = quiet_publisher(self, Lease, "teleop/lease", qos.ONLOOKER)
        self._endings = quiet_publisher(self, String, "teleop/end_journey", qos.RECENT)
        self._listen()
        self.create_service(Trigger, "chooser/open", self._on_open)
        self.create_service(Trigger, "chooser/cancel", self._on_cancel)
        self.create_service(SetParametersAtomically, "chooser/save_place", self._on_save)
        self.steady_timer(_PERIOD, self._tick)
        if unwanted := self.menu.unwanted_per_hour:
            self.get_logger().warning(
                f"the menu opens by itself: expect up to {unwanted:.2g} unwanted choices an hour"
            )
        self._update()

    def health(self) -> Health:
        menu = self.menu
        values = {"state": menu.state.name, "places": len(menu.options), "round": menu.round}
        level = WARN if menu.state is MenuState.FAILED else OK
        return Health(level, menu.reason or menu.state.name.lower(), values)

    def close(self) -> None:
        # A journey that somebody else began does not depend on this node.
        cancel = (
            self._dispatcher.cancel if self.menu.state is MenuState.TRAVELLING else self.menu.cancel
        )
        cancel(time.monotonic(), "The place chooser has shut down.")
        self._show(time.monotonic())
        with suppress(NotImplementedError):  # Not every middleware can wait.
            self._endings.wait_for_all_acked(Duration(seconds=0.5))
        self._journal.close()

    def lease(self, ticket: int, place: str) -> None:
        """See `Outputs`, for this and the next three."""
        if ticket != self._ticket:
            self._goal, self._ticket = PoseStamped(header=self._header()), ticket
            fill_pose(self._goal.pose, self._places.places[place])
        stamp = to_nanoseconds(self._goal.header.stamp)
        self._leases.publish(Lease(ticket=ticket, goal_stamp=stamp, sent=time.monotonic()))

    def goal(self, place: str) -> None:
        self._goals.publish(self._goal)

    def end_journey(self, words: str) -> None:
        self._endings.publish(String(data=words))

    def cancel_goal(self, goal: bytes) -> None:
        self._planner.cancel(goal)

    def _listen(self) -> None:
        goals = self._dispatcher.unbridged.goals
        self._results = Nav2Results(self, self._explain)
        self._planner = PlannerLink(self, goals, self._on_goal_statuses)
        inputs: list[tuple[type, str, Any, Any]] = [
            (MotorIntent, "motor_intent", self._on_intent, qos.STREAM),
            # Best effort matches any switch; reliable resends a lost stop. Twice does no harm.
            (Bool, "rider_stop", self._on_rider_stop, qos.ONLOOKER),
            (Bool, "rider_stop", self._on_rider_stop, qos.RECENT),
            (String, "planner_reason", lambda message: self._explain(message.data), qos.RECENT),
            (TeleopStatus, "teleop/status", self._on_status, qos.HISTORY),
            (TeleopState, "teleop/state", self._on_state, qos.LATCHED),
            (Bool, "teleop/journey", self._on_journey, qos.LATCHED),
        ]
        if self._learns_from:
            inputs.append((FeatureVector, "eeg/features", self._on_features, _NEWEST))
        for message_type, topic, callback, profile in inputs:
            quiet_subscription(self, message_type, topic, callback, profile)

    def _map_check(self) -> Check:
        """Return what refuses a place in a wall or out of reach, if there is a map."""
        name = self.parameter("map", "", "A Nav2 map's YAML file, to check the places on.")
        footprint = self.declare_settings(ChairSettings, FOOTPRINT).footprint
        if not name:
            return lambda places: None
        from eeg_mi_ros.navigation.courses import find_floor
        from eeg_mi_ros.navigation.planner import check_places

        grid = find_floor(name).grid
        return lambda places: check_places(grid, places, footprint)

    def _on_intent(self, message: Any) -> None:
        stamp, self._eeg_frame = to_seconds(message.header.stamp), message.header.frame_id
        if self._eeg_frame == _CORTEX_FRAME and self.menu.window != _CORTEX_WINDOW:
            self.menu.set_window(_CORTEX_WINDOW)
        self.menu.on_decision(
            stamp,
            message.labels,
            usable_probabilities(message.valid, message.probabilities),
            time.monotonic(),
            self._features_at(stamp),
        )
        self._update()

    def _on_rider_stop(self, message: Any) -> None:
        if message.data:
            self._dispatcher.on_rider_stop(time.monotonic())
            self._update()

    def _on_goal_statuses(self, statuses: dict[bytes, int], age: float) -> None:
        self._dispatcher.unbridged.goals.on_statuses(statuses, time.monotonic(), age)
        self._results.on_statuses(statuses)

    def _explain(self, words: str) -> None:
        self._dispatcher.on_planner_reason(words, time.monotonic())

    def _on_status(self, message: Any) -> None:
        if status := read_status(message):
            self._dispatcher.on_status(status, time.monotonic())
            self._update()

    def _on_state(self, message: Any) -> None:
        if message.state < len(State):
            state = State(message.state)
            self._dispatcher.unbridged.on_state(state, message.reason, time.monotonic())

    def _on_journey(self, message: Any) -> None:
        self._dispatcher.unbridged.on_journey(message.data, time.monotonic())

    def _on_features(self, message: Any) -> None:
        self._newest_features = message

    def _features_at(self, stamp: float) -> Any:
        message = self._newest_features if self.menu.reads_at(stamp) else None
        if not (message and message.valid and message.model_id == self._learns_from):
            return None
        values = np.frombuffer(message.values)
        near = abs(to_seconds(message.header.stamp) - stamp) < _FEATURES_APART_SECONDS
        return values if near and np.isfinite(values).all() else None

    def _on_open(self, _request: Any, response: Any) -> Any:
        self._update()
        refusal = self.menu.open(time.monotonic())
        response.success, response.message = not refusal, refusal or "The menu is open."
        self._update()
        return response

    def _on_cancel(self, _request: Any, response: Any) -> Any:
        self._dispatcher.cancel(time.monotonic())
        response.success, response.message = True, self.menu.reason or "The menu is closed."
        self._update()
        return response

    def _on_save(self, request: Any, response: Any) -> Any:
        try:
            self._save(request.parameters)
            response.result.successful = True
        except EegMiError as error:
            response.result.reason = str(error)
        self._update()
        return response

    def _save(self, parameters: Sequence[Any]) -> None:
        if len(parameters) != 1:
            raise ChoosingError("give one place: its name, and [x, y, yaw] as its value.")
        if not self._path:
            raise ChoosingError("these places are built in. Set the parameter places to a file.")
        if self.menu.state is MenuState.TRAVELLING:
            raise ChoosingError("the chair is on its way. Change the places when it has stopped.")
        name, value = parameters[0].name, parameters[0].value
        pose = [*value.double_array_value, *value.integer_array_value]
        removed = value.type == ParameterType.PARAMETER_NOT_SET
        self._places = save_place(self._path, name, None if removed else pose, self._check)
        self.menu.set_options(list(self._places.places), time.monotonic())
        self._show_at = 0.0

    def _publish_cues(self, cues: Sequence[recording.Cue]) -> None:
        for cue in cues:
            message = Cue(label=cue.label, duration=float(cue.duration))
            message.header.stamp, message.header.frame_id = to_stamp(cue.onset), self._eeg_frame
            self._cues.publish(message)

    def _tick(self) -> None:
        if not self._dispatcher.bridged:
            self._planner.look()
        self._update()

    def _update(self) -> None:
        now, menu = time.monotonic(), self.menu
        self._dispatcher.update(now)
        if (menu.state, menu.reason, menu.round) != self._shown or now >= self._show_at:
            self._show(now)

    def _show(self, now: float) -> None:
        menu = self.menu
        message = menu_message(menu.view(now, list(self._places.places.values())))
        message.header = self._header()
        self._menus.publish(message)
        if self._shown[:1] != (menu.state,):
            self.get_logger().info(f"{menu.state.name}: {menu.reason}".rstrip(": "))
        self._shown, self._show_at = (menu.state, menu.reason, menu.round), now + _MENU_PERIOD

    def _header(self) -> Any:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=self._places.frame)
