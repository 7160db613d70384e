"""The node that turns the mental commands of Emotiv's Cortex into intents, with no model."""

import time
from collections.abc import Sequence
from typing import Any

from std_msgs.msg import Header

from eeg_mi_ros.decoding.cortex import CortexDecoder, CortexSettings
from eeg_mi_ros.decoding.decoder import Decision
from eeg_mi_ros.driving.intents import CORTEX_CLASSES, MotionTable
from eeg_mi_ros.headsets.link import Health as HeadsetHealth
from eeg_mi_ros.headsets.source import CORTEX_FRAME
from eeg_mi_ros.msg import EegQuality
from eeg_mi_ros.nodes.eeg.clench_topics import ClenchTopics
from eeg_mi_ros.nodes.eeg.intent_topics import IntentTopics
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, WARN, BaseNode, Health

_STEP_SECONDS = 0.125


class CortexIntents(BaseNode):
    """Takes the place of `eeg_driver`, `feature_extractor` and `intent_classifier`."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("cortex_intents", **node_options)
        motions = self.parameter(
            "class_motions",
            "",
            "Which motion a mental command gives, as in lift=forward,pull=wait.",
        )
        self._motions = MotionTable([motions], CORTEX_CLASSES)
        self._decoder = CortexDecoder(self.declare_settings(CortexSettings), self)
        self._reason = self._decoder.silence
        self._topics = IntentTopics(self)
        self._quality = self.create_publisher(EegQuality, "eeg/quality", qos.RECENT)
        self._clenches = ClenchTopics(self)
        self.steady_timer(_STEP_SECONDS, self._tick)
        self.get_logger().warning("no held-out score covers Cortex's mental commands")

    @property
    def finished(self) -> bool:
        return self._decoder.has_finished()

    def health(self) -> Health:
        reason = self._reason
        return Health(WARN if reason else OK, reason or "following Cortex", self._decoder.profile)

    def close(self) -> None:
        self._decoder.close()

    def on_connected(self, profile: str, commands: Sequence[str]) -> None:
        self.get_logger().info(f"profile {profile}: {self._motions.describe(commands)}")

    def on_decision(self, decision: Decision, labels: list[str], threshold: float) -> None:
        steering = self._decoder.settings.steering
        intent, self._reason = self._motions.decided(decision, steering=steering)
        decision = decision._replace(reason=self._reason)
        self._topics.publish(self._header(), decision, intent, labels, threshold)

    def on_clench(self) -> None:
        self._clenches.publish()

    def on_health(self, health: HeadsetHealth) -> None:
        quality = EegQuality(header=self._header(), battery=health.battery)
        quality.channels, quality.contact = list(health.contact), list(health.contact.values())
        self._quality.publish(quality)

    def on_fault(self, fault: str) -> None:
        self.get_logger().warning(fault)

    def _tick(self) -> None:
        if self.get_clock().now().nanoseconds:
            self._decoder.tick(time.monotonic())
        else:
            self._reason = "waiting for /clock"

    def _header(self) -> Any:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=CORTEX_FRAME)
