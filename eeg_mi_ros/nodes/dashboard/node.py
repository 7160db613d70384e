"""Shows the pipeline's topics in the driving view."""

import logging
import time
from collections.abc import Callable
from typing import Any

from std_msgs.msg import Bool, Empty, String

from eeg_mi_ros.choosing.actions import HELP_TOPIC
from eeg_mi_ros.dashboard.driving_view import DrivingView
from eeg_mi_ros.dashboard.panels.keys import Keys
from eeg_mi_ros.dashboard.server import PageServer
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.status import State
from eeg_mi_ros.headsets.source import CORTEX_FRAME
from eeg_mi_ros.msg import (
    ChooserMenu,
    ChooserStatus,
    EegFrame,
    EegQuality,
    Evidence,
    MotorIntent,
    TeleopState,
    TeleopStatus,
)
from eeg_mi_ros.navigation.courses import find_course
from eeg_mi_ros.nodes.dashboard.controls import BridgeControls, ChooserControls
from eeg_mi_ros.nodes.dashboard.inbox import Inbox
from eeg_mi_ros.nodes.dashboard.map_topics import MapTopics
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, BaseNode, Health
from eeg_mi_ros.nodes.support.messages import read_menu, read_menu_status, read_status
from eeg_mi_ros.recordings.recording import SYNTHETIC_FRAME

DEFAULT_PORT = 8390
_TICK_SECONDS = 0.1
_WISHES = "synthetic/imagine"

_logger = logging.getLogger(__name__)


class Dashboard(BaseNode):
    """Serves the pages at `url`, and polls its topics ten times a second in the server's thread.

    A callback for each message would compete for the processor just when the pipeline needs it.
    `course_map` is `Course.as_map()`. If the synthetic user runs in this process, the page's keys
    call `imagine` and `clench`. Otherwise they are published on `synthetic/imagine`, for an
    `eeg_driver` that subscribes to it.
    """

    def __init__(
        self,
        course_map: dict[str, Any] | None = None,
        imagine: Callable[[str], None] | None = None,
        clench: Callable[[], None] | None = None,
        simulated: bool = False,
        **node_options: Any,
    ) -> None:
        super().__init__("dashboard", **node_options)
        host = self.parameter(
            "host", "127.0.0.1", "The address to listen on. Beyond loopback, pages need a token."
        )
        port = self.parameter(
            "port", DEFAULT_PORT, "The port to listen on; 0 picks a free one.", limits=(0, 65535)
        )
        if course := self.parameter("course", "", "A built-in course to draw, for a simulator."):
            course_map = find_course(course).as_map()
        self._server = PageServer(host, port)
        self._wishes = None if imagine else self.create_publisher(String, _WISHES, qos.RECENT)
        self._keys = Keys(imagine, clench) if imagine else Keys(self._wish, self._wish_clench)
        self._controls, self._chooser = BridgeControls(self), ChooserControls(self)
        self._view = DrivingView(
            self._controls,
            self._collect,
            course_map=course_map,
            keys=self._keys,
            chooser=self._chooser,
        )
        self._view.simulated |= simulated
        self._inbox = inbox = Inbox(self)
        self._map = MapTopics(inbox, self._view.map)
        if course:
            self._map.draw_in("map")
        inbox.watch(TeleopState, "teleop/state", self._on_state, depth=32)
        inbox.watch(TeleopStatus, "teleop/status", self._on_status, depth=32)
        inbox.watch(MotorIntent, "motor_intent", self._on_intent)
        inbox.watch(Evidence, "eeg/evidence", self._on_evidence)
        inbox.watch(EegFrame, "eeg/raw", self._on_frame, depth=128)
        inbox.watch(EegQuality, "eeg/quality", self._on_quality)
        inbox.watch(Bool, "rider_stop", self._on_rider_stop, depth=8)
        inbox.create_subscription(String, "teleop/warnings", self._on_warnings, qos.LATCHED)
        inbox.create_subscription(ChooserMenu, "chooser/menu", self._on_menu, qos.LATCHED)
        inbox.create_subscription(
            ChooserStatus, "chooser/status", self._on_menu_status, qos.LATCHED
        )
        # Reliable, so that no call is lost, and best effort too, which matches any publisher.
        inbox.create_subscription(Empty, HELP_TOPIC, self._on_call, qos.RECENT)
        inbox.watch(Empty, HELP_TOPIC, self._on_call)
        self._server.start(self._view, _TICK_SECONDS)
        self.url = self._server.url
        # Not through ROS's logger, which would give the token to all who read /rosout.
        _logger.info("the dashboard is at %s", self.url)
        _logger.info("the rider's screen is at %s", self._server.rider_url)

    @property
    def finished(self) -> bool:
        self._server.check()
        return False

    def health(self) -> Health:
        return Health(OK, "serving", {"port": self._server.port, "pages": self._server.pages})

    def close(self) -> None:
        self._server.close()
        self._inbox.close()

    def _wish(self, label: str) -> None:
        if self._wishes:
            self._wishes.publish(String(data=label))

    def _wish_clench(self) -> None:
        self._wish("clench")

    def _collect(self, now: float) -> None:
        self._inbox.collect()
        self._map.update(now)
        self._controls.tick(now)
        self._chooser.calls.tick(now)
        self._view.settings = self._controls.settings
        if self._wishes:
            # A bag recorder may subscribe too, so the EEG must be synthetic as well.
            listening = self._wishes.get_subscription_count() > 0
            self._keys.connected = listening and self._view.synthetic
            self._keys.imagined = self._keys.imagined or "wait"

    def _on_state(self, message: Any) -> None:
        if message.state < len(State):
            self._view.add_state(State(message.state), message.reason, time.monotonic())
            self._controls.on_state(State(message.state), time.monotonic())

    def _on_status(self, message: Any) -> None:
        if status := read_status(message):
            self._controls.on_status(status, time.monotonic())
            self._view.add_status(status, time.monotonic())

    def _on_call(self, _message: Any) -> None:
        self._view.alarms.on_call()

    def _on_menu_status(self, message: Any) -> None:
        self._view.add_menu_status(read_menu_status(message))

    def _on_intent(self, message: Any) -> None:
        intent = Intent(message.intent) if message.valid and message.intent < len(Intent) else None
        self._view.cortex = message.header.frame_id == CORTEX_FRAME
        self._view.add_intent(
            intent, message.reason, message.labels, message.probabilities, time.monotonic()
        )

    def _on_evidence(self, message: Any) -> None:
        self._view.add_evidence(message.labels, message.levels, message.threshold, time.monotonic())

    def _on_frame(self, frame: Any) -> None:
        self._view.synthetic = frame.header.frame_id == SYNTHETIC_FRAME
        self._view.signal.add_samples(
            frame.first_sample, frame.sample_rate, frame.channels, frame.data, time.monotonic()
        )

    def _on_quality(self, quality: Any) -> None:
        reported = quality.channels, quality.contact, quality.battery, quality.lost_samples
        self._view.signal.add_quality(*reported, time.monotonic())

    def _on_rider_stop(self, message: Any) -> None:
        if message.data:
            self._view.add_rider_stop(time.monotonic())

    def _on_warnings(self, message: Any) -> None:
        self._view.add_warnings(message.data.splitlines())

    def _on_menu(self, message: Any) -> None:
        if menu := read_menu(message):
            self._map.draw_in(message.header.frame_id)
            self._view.add_menu(menu, time.monotonic())
