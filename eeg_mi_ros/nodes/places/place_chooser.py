"""The node that lets the rider choose a place. The decisions are made in `choosing`."""

import secrets
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from geometry_msgs.msg import PoseStamped
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.duration import Duration
from std_msgs.msg import Bool, Empty, Header, String
from std_srvs.srv import Trigger

from eeg_mi_ros.choosing.dispatcher import Dispatcher
from eeg_mi_ros.choosing.places import NOWHERE, Places
from eeg_mi_ros.choosing.readings import usable_probabilities
from eeg_mi_ros.choosing.settings import MenuSettings, make_menu
from eeg_mi_ros.choosing.stakes import ChoosingError
from eeg_mi_ros.choosing.view import IMAGERY, MenuState
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.model_file import load_model, model_bytes, model_id
from eeg_mi_ros.driving.status import State
from eeg_mi_ros.headsets.source import CORTEX_FRAME
from eeg_mi_ros.msg import (
    ChooserMenu,
    ChooserStatus,
    Cue,
    Lease,
    MotorIntent,
    TeleopState,
    TeleopStatus,
)
from eeg_mi_ros.nodes.places.action_links import ActionLinks
from eeg_mi_ros.nodes.places.nav2_results import Nav2Results
from eeg_mi_ros.nodes.places.place_book import PlaceBook, only_one
from eeg_mi_ros.nodes.places.rider_learning import RiderLearning
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, WARN, BaseNode, Health
from eeg_mi_ros.nodes.support.compat import with_info
from eeg_mi_ros.nodes.support.journal import PublishedJournal
from eeg_mi_ros.nodes.support.lean_topics import quiet_publisher, quiet_subscription
from eeg_mi_ros.nodes.support.messages import menu_message, read_status
from eeg_mi_ros.nodes.support.planner_link import PlannerLink
from eeg_mi_ros.nodes.support.poses import fill_pose
from eeg_mi_ros.nodes.support.stamps import to_nanoseconds, to_seconds, to_stamp
from eeg_mi_ros.recordings import recording
from eeg_mi_ros.rides.journal import CHOOSER

# The longest times between renewals of a lease, and between repeats of the menu, in seconds.
_PERIOD, _MENU_PERIOD = 0.25, 0.9
_SCAN_PERIOD = 0.05
# Cortex does not say how long its decoder's window is, so assume one second.
_CORTEX_WINDOW = 1.0


class PlaceChooser(BaseNode):
    """Shows the menu, and sends the chosen place to the planner, or carries out the action.

    It loads the files that its parameters name, unless it is given `places` or a `model`.
    """

    def __init__(
        self, places: Places | None = None, model: Model | None = None, **node_options: Any
    ) -> None:
        super().__init__("place_chooser", **node_options)
        self._book = PlaceBook(self, places)
        places = self._book.places
        self._actions = ActionLinks(self)
        self._actions.connect(places.actions)
        model_path = self.parameter(
            "model", "", "The model file, for the decoder's window and the rider's calibration."
        )
        model = model or (load_model(model_path) if model_path else None)
        settings = self.declare_settings(MenuSettings)
        self._by_imagery = settings.select_by == IMAGERY
        learns = settings.learn and self._by_imagery
        learning = RiderLearning(self, model_path, model_id(model)) if model and learns else None
        self._learning, learner = learning, learning.learner if learning else None
        seed = settings.seed if settings.seed >= 0 else secrets.randbits(63)
        actions = list(places.actions)
        self.menu = make_menu(
            places.tiles, settings, model, seed, actions=actions, learner=learner, keep=self._keep
        )
        self._dispatcher = Dispatcher(self.menu, self)
        self._journal = PublishedJournal(self, CHOOSER)
        self._journal.follow(self._dispatcher)
        self._journal.publish(
            places=places.tiles,
            actions=actions,
            seed=seed,
            model=model and model_bytes(model),
            learnt=[list(example) for example in learner.kept] if learner else [],
        )
        self._acted, self._calls_for_help = False, 0
        self._goal, self._ticket = PoseStamped(), -1
        self._eeg_frame = ""
        self._shown: tuple[object, ...] = ()
        self._show_at = 0.0

        self._menus = quiet_publisher(self, ChooserMenu, "chooser/menu", qos.LATCHED)
        self._statuses = quiet_publisher(self, ChooserStatus, "chooser/status", qos.LATCHED)
        self._cues = quiet_publisher(self, Cue, "eeg/cues", qos.STREAM)
        self._goals = quiet_publisher(self, PoseStamped, "goal_pose", qos.RECENT)
        self._leases = quiet_publisher(self, Lease, "teleop/lease", qos.BEST_EFFORT)
        self._endings = quiet_publisher(self, String, "teleop/end_journey", qos.RECENT)
        self._listen()
        self.create_service(Trigger, "chooser/open", self._on_open)
        self.create_service(Trigger, "chooser/cancel", self._on_cancel)
        self.create_service(SetParametersAtomically, "chooser/save_place", self._on_save)
        self.create_service(SetParametersAtomically, "chooser/go_to", self._on_go)
        self.steady_timer(_PERIOD, self._tick)
        if not self._by_imagery:
            self.steady_timer(_SCAN_PERIOD, self._scan)
        if unwanted := self.menu.unwanted_per_hour:
            self.get_logger().warning(
                f"the menu opens by itself: expect up to {unwanted:.2g} unwanted choices an hour, "
                "and many more if the rider watches the tiles without wanting one"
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
        """Publish a lease. This method and the next three implement the dispatcher's `Outputs`."""
        if ticket != self._ticket:
            self._goal, self._ticket = PoseStamped(header=self._header()), ticket
            fill_pose(self._goal.pose, self._book.places.places[place])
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
            # Best effort matches any publisher, and reliable resends a lost stop. The queues are
            # deep, since a gap in a held switch's messages would look like a second press.
            (Bool, "rider_stop", with_info(self._on_rider_stop), qos.BUSY),
            (Bool, "rider_stop", with_info(self._on_rider_stop), qos.STREAM),
            (String, "planner_reason", lambda message: self._explain(message.data), qos.RECENT),
            (TeleopStatus, "teleop/status", self._on_status, qos.HISTORY),
            (TeleopState, "teleop/state", self._on_state, qos.LATCHED),
            (Bool, "teleop/journey", self._on_journey, qos.LATCHED),
        ]
        if not self._by_imagery:
            # Subscribed first, so that it tends to be handled before the same clench's rider_stop.
            inputs.insert(0, (Empty, "eeg/clench", self._on_clench, qos.RECENT))
        for message_type, topic, callback, profile in inputs:
            quiet_subscription(self, message_type, topic, callback, profile)

    def _on_intent(self, message: Any) -> None:
        before, self._eeg_frame = self._eeg_frame, message.header.frame_id
        stamp = to_seconds(message.header.stamp)
        if self._eeg_frame == CORTEX_FRAME and before != CORTEX_FRAME:
            self.menu.set_window(_CORTEX_WINDOW)
        reads = self.menu.reads_at(stamp)
        self.menu.on_decision(
            stamp,
            message.labels,
            usable_probabilities(message.valid, message.probabilities),
            time.monotonic(),
            self._learning.features_at(stamp) if self._learning and reads else None,
        )
        self._update()

    def _on_rider_stop(self, message: Any, info: Mapping[str, Any]) -> None:
        if not message.data:
            return
        now = time.monotonic()
        self._dispatcher.on_rider_stop(now, info["source_timestamp"] / 1e9 or None)
        self._show_at = min(self._show_at, now + _SCAN_PERIOD)  # It may have prolonged a lock.
        self._update()
        if self._calls_for_help != self.menu.calls_for_help:
            self._calls_for_help = self.menu.calls_for_help
            warn = self.get_logger().warning
            self._actions.call_for_help(lambda _, words: warn(f"the rider keeps pressing. {words}"))

    def _on_clench(self, _message: Any) -> None:
        self.menu.on_clench(time.monotonic())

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

    def _on_go(self, request: Any, response: Any) -> Any:
        self._update()
        try:
            refusal = self.menu.go_to(only_one(request.parameters).name, time.monotonic())
        except ChoosingError as error:
            refusal = str(error)
        response.result.successful, response.result.reason = not refusal, refusal
        self._update()
        return response

    def _on_save(self, request: Any, response: Any) -> Any:
        try:
            self._save(only_one(request.parameters))
            response.result.successful = True
        except EegMiError as error:
            response.result.reason = str(error)
        self._update()
        return response

    def _save(self, place: Any) -> None:
        if self.menu.state is MenuState.TRAVELLING:
            raise ChoosingError("the chair is on its way. Change the places when it has stopped.")
        self.menu.check_names([place.name.strip()])
        places = self._book.save(place)
        self.menu.check_names(places.tiles)  # Somebody may have edited the file meanwhile.
        self._actions.connect(places.actions)
        self._book.places = places
        self.menu.set_options(places.tiles, time.monotonic(), list(places.actions))
        self._show_at = 0.0

    def _keep(self, cues: Sequence[recording.Cue]) -> None:
        """Publish the rounds of a choice, and store what was learnt from them."""
        for cue in cues:
            message = Cue(label=cue.label, duration=float(cue.duration))
            message.header.stamp, message.header.frame_id = to_stamp(cue.onset), self._eeg_frame
            self._cues.publish(message)
        if self._learning and self._eeg_frame != recording.SYNTHETIC_FRAME:
            self._learning.store()

    def _on_acted(self, succeeded: bool, words: str) -> None:
        self.menu.on_acted(succeeded, words, time.monotonic())
        self._update()

    def _tick(self) -> None:
        if not self._dispatcher.bridged:
            self._planner.look()
        # Only imagery gains from leaving out the chair's own place, and reading TF takes CPU time.
        watching = self._by_imagery and self._book.places.places
        if (here := self._book.here() if watching else ()) != self.menu.here:
            self.menu.set_here(here)
        self._update()

    def _scan(self) -> None:
        if self.menu.state is MenuState.CHOOSING or self.menu.status.starting:
            self._update()

    def _update(self) -> None:
        now, menu = time.monotonic(), self.menu
        self._dispatcher.update(now)
        if self._summary() != self._shown or now >= self._show_at:
            self._show(now)
        acted, self._acted = self._acted, bool(menu.acting)
        if menu.acting and not acted:
            self._actions.act(menu.acting, self._on_acted)

    def _show(self, now: float) -> None:
        menu, header = self.menu, self._header()
        poses = [self._book.places.places.get(name, NOWHERE) for name in menu.options]
        self._statuses.publish(ChooserStatus(header=header, **vars(menu.status)))
        message = menu_message(menu.view(now, poses))
        message.header = header
        self._menus.publish(message)
        if self._shown[:1] != (menu.state,):
            self.get_logger().info(f"{menu.state.name}: {menu.reason}".rstrip(": "))
        self._shown, self._show_at = self._summary(), now + _MENU_PERIOD

    def _summary(self) -> tuple[object, ...]:
        """Return the parts of the menu whose change is published at once."""
        return self.menu.state, self.menu.reason, self.menu.round, self.menu.status

    def _header(self) -> Any:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=self._book.places.frame)
