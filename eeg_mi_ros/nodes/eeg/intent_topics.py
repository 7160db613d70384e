"""The topics on which decisions are published, whether a model's or Cortex's."""

from typing import Any

from rclpy.node import Node

from eeg_mi_ros.decoding.decoder import Decision
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.msg import Evidence, MotorIntent
from eeg_mi_ros.nodes.support import qos


class IntentTopics:
    """Publishes `motor_intent`, and `eeg/evidence` while it has a subscriber."""

    def __init__(self, node: Node) -> None:
        self._intents = node.create_publisher(MotorIntent, "motor_intent", qos.STREAM)
        self._evidence = node.create_publisher(Evidence, "eeg/evidence", qos.RECENT)
        self._message = MotorIntent()  # Reused, since constructing one is slow.

    def publish(
        self,
        header: Any,
        decision: Decision,
        intent: Intent | None,
        labels: list[str],
        level: float,
    ) -> None:
        """Publish `decision`, as invalid if `intent` is None. `level` is the evidence threshold."""
        message = self._message
        message.header, message.labels, message.reason = header, labels, decision.reason
        message.intent, message.valid = int(intent or Intent.WAIT), intent is not None
        message.confidence, message.probabilities = decision.confidence, decision.probabilities
        self._intents.publish(message)
        if labels and self._evidence.get_subscription_count():
            self._evidence.publish(
                Evidence(header=header, labels=labels, levels=decision.levels, threshold=level)
            )
