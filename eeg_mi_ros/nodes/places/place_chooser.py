"""The node that lets the rider choose a place. The decisions are made in `choosing`."""

import math
import time
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from eeg_mi_ros.choosing.menu import DEFAULT_CANCEL_SECONDS, Menu, MenuState
from eeg_mi_ros.choosing.pace import Pace
from eeg_mi_ros.choosing.places import Check, Places, load_places, save_place
from eeg_mi_ros.choosing.readings import USUAL_WINDOW
from eeg_mi_ros.choosing.stakes import DEFAULT_RISK, HIGHEST_RISK, ChoosingError
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.model_file import load_model, model_id
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.msg import ChooserMenu, Cue, FeatureVector, MotorIntent
from eeg_mi_ros.nodes.places.place_journey import PlaceJourney
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, WARN, BaseNode, Health, ParameterError
from eeg_mi_ros.nodes.support.lean_topics import Dozing, quiet_publisher
from eeg_mi_ros.nodes.support.poses import fill_pose
from eeg_mi_ros.nodes.support.stamps import to_seconds, to_stamp
from eeg_mi_ros.recordings import recording

_PERIOD, _SLACK = 1.0, 0.2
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
        learn = self.parameter("learn", True, "Learn from the rounds. It needs the model.")
        self._learns_from = model_id(model) if model and learn else None
        self.menu = self._make_menu(model)
        self._journey = PlaceJourney(self, self.menu, self._update)
        self._eeg_frame = ""
        self._newest_features: Any = None
        self._pace, self._stamp = Pace(), math.nan
        self._shown: tuple[object, ...] = ()
        self._show_at = 0.0

        self._menus = quiet_publisher(self, ChooserMenu, "chooser/menu", qos.LATCHED)
        self._cues = quiet_publisher(self, Cue, "eeg/cues", qos.STREAM)
        self._intents = Dozing(self, MotorIntent, "motor_intent", self._on_intent, qos.STREAM)
        self._features: Dozing | None = None
        if self._learns_from:
            self._features = Dozing(self, FeatureVector, "eeg/features", self._on_features, _NEWEST)
        self.create_service(Trigger, "chooser/open", self._on_open)
        self.create_service(Trigger, "chooser/cancel", self._on_cancel)
        self.create_service(SetParametersAtomically, "chooser/save_place", self._on_save)
        self.steady_timer(_PERIOD, self._update)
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
        self.menu.cancel(time.monotonic(), "The place chooser has shut down.")
        self._show(time.monotonic())
        self._journey.close()

    def _make_menu(self, model: Model | None) -> Menu:
        seed = self.parameter("seed", -1, "Fixes the prompts, for tests. -1 draws them afresh.")
        return Menu(
            list(self._places.places),
            risk=self.parameter(
                "risk",
                DEFAULT_RISK,
                "The chance that one opening of the menu ends in an unwanted choice.",
                limits=(1e-6, HIGHEST_RISK),
            ),
            cancel_seconds=self.parameter(
                "cancel_seconds", DEFAULT_CANCEL_SECONDS, "Time to cancel, s.", limits=(0, 60)
            ),
            auto_open=self.parameter(
                "auto_open",
                0.0,
                "Open the menu when it has been closed this long, s. 0 never does.",
                limits=(0, 86400),
            ),
            fit=model.choice if model else None,
            window=model.window / model.sample_rate if model else USUAL_WINDOW,
            learn=self._learns_from is not None,
            seed=None if seed < 0 else seed,
            go=self._go,
            halt=lambda: self._journey.halt(),
            keep=self._publish_cues,
        )

    def _map_check(self) -> Check:
        """Return what refuses a place in a wall or out of reach, if there is a map."""
        name = self.parameter("map", "", "A Nav2 map's YAML file, to check the places on.")
        sizes = [
            self.parameter(each.name, each.default, **each.metadata)  # type: ignore[type-var]
            for each in fields(Settings)
            if each.name in ("footprint_front", "footprint_back", "footprint_width")
        ]
        if not name:
            return lambda places: None
        from eeg_mi_ros.core.geometry import Footprint
        from eeg_mi_ros.navigation.courses import find_floor
        from eeg_mi_ros.navigation.planner import check_places

        grid = find_floor(name).grid
        return lambda places: check_places(grid, places, Footprint(*sizes))  # type: ignore[arg-type]

    def _on_intent(self, message: Any) -> None:
        self._take(message)
        self._update()

    def _take(self, message: Any) -> None:
        probabilities = message.probabilities
        # An intent can be unfit for steering and fit for choosing, as that of a model near chance
        # is. Where the EEG itself is invalid, all probabilities are equal.
        usable = message.valid or len(set(probabilities)) > 1
        stamp, self._eeg_frame = to_seconds(message.header.stamp), message.header.frame_id
        if self._eeg_frame == _CORTEX_FRAME:
            self.menu.window = _CORTEX_WINDOW
        self.menu.on_decision(
            stamp,
            message.labels,
            probabilities if usable else None,
            time.monotonic(),
            self._features_at(stamp),
        )
        self._stamp = stamp

    def _on_features(self, message: Any) -> None:
        self._newest_features = message

    def _features_at(self, stamp: float) -> Any:
        if self._features is None or not self.menu.reads_at(stamp):
            return None
        message = self._newest_features = next(self._features.drain(), self._newest_features)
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
        self.menu.cancel(time.monotonic())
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

    def _go(self, name: str) -> None:
        place, goal = self._places.places[name], PoseStamped(header=self._header())
        fill_pose(goal.pose, place)
        self._journey.go(goal)

    def _publish_cues(self, cues: Sequence[recording.Cue]) -> None:
        for cue in cues:
            message = Cue(label=cue.label, duration=float(cue.duration))
            message.header.stamp, message.header.frame_id = to_stamp(cue.onset), self._eeg_frame
            self._cues.publish(message)

    def _update(self) -> None:
        if not self._intents.awake:
            for message in self._intents.drain():
                self._take(message)
        now, menu = time.monotonic(), self.menu
        self._pace.note(self._stamp, now)
        self._journey.tick(now)
        menu.tick(now)
        # Intents can wait for the timer, except near the end of a round or of the time to cancel.
        timed = menu.state in (MenuState.CHOOSING, MenuState.ANNOUNCED)
        due = timed and menu.seconds_left(now) < _PERIOD + _SLACK
        self._intents.awake = due or not self._pace.real_time
        if (menu.state, menu.reason, menu.round) != self._shown or now >= self._show_at:
            self._show(now)

    def _show(self, now: float) -> None:
        menu, places = self.menu, self._places.places.values()
        self._menus.publish(
            ChooserMenu(
                header=self._header(),
                state=int(menu.state),
                reason=menu.reason,
                places=list(menu.options),
                x=[float(place.x) for place in places],
                y=[float(place.y) for place in places],
                yaw=[float(place.heading) for place in places],
                prompts=menu.prompts,
                progress=menu.progress,
                round=menu.round,
                seconds=float(menu.seconds),
                seconds_left=float(menu.seconds_left(now)),
                chosen=menu.chosen,
            )
        )
        if self._shown[:1] != (menu.state,):
            self.get_logger().info(f"{menu.state.name}: {menu.reason}".rstrip(": "))
        self._shown, self._show_at = (menu.state, menu.reason, menu.round), now + 0.9 * _PERIOD

    def _header(self) -> Any:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=self._places.frame)
