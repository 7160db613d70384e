"""The node that turns features into intents."""

from typing import Any

import numpy as np

from eeg_mi_ros.decoding.decoder import MISFIT, Decision, IntentStream
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.driving.intents import Intent, IntentMapper
from eeg_mi_ros.msg import Evidence, FeatureVector, MotorIntent
from eeg_mi_ros.nodes.eeg.decoding_node import DecodingNode
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.recordings.recording import SYNTHETIC_FRAME


class IntentClassifier(DecodingNode):
    """Publishes one intent for each feature vector, valid or not."""

    def __init__(self, model: Model | None = None, **node_options: Any) -> None:
        super().__init__("intent_classifier", model, **node_options)
        strict = self.parameter(
            "require_above_chance", True, "False lets a model that only guesses move the chair."
        )
        motions = self.parameter(
            "class_motions", "", "Motions for other classes: feet=forward,hands=left"
        )
        steering = self.parameter(
            "steering", True, "False where intents only choose places, which any model may do."
        )
        self._mapper = IntentMapper(
            self.model, motions, steering=steering, require_above_chance=strict
        )
        for warning in self._mapper.warnings:
            self.get_logger().warning(warning)
        self._labels = list(self.model.classes)
        self._stream = IntentStream(self.model)
        self._intents = self.create_publisher(MotorIntent, "motor_intent", qos.STREAM)
        self._evidence = self.create_publisher(Evidence, "eeg/evidence", qos.RECENT)
        # Longer than the feature node's, whose reason is the nearer to the cause.
        self.listen(FeatureVector, "eeg/features", timeout=1.0)

    def take(self, features: Any) -> None:
        header = features.header
        if features.model_id != self.model_id:
            self.fail(
                header,
                f"the features are of model {features.model_id[:80]}, not {self.model_id}. "
                "Give both nodes the same model file.",
            )
            return
        if features.valid and self.model.synthetic and header.frame_id != SYNTHETIC_FRAME:
            self.get_logger().warning("the model knows only synthetic EEG", once=True)
        vector = np.frombuffer(features.values) if features.valid else None
        decision = self._stream.push(0.0, vector, features.reason)
        if decision.reason == MISFIT:
            self.fail(header, MISFIT)
        else:
            self._publish(header, decision)

    def refuse(self, header: Any, reason: str) -> None:
        self._publish(header, self._stream.refuse(0.0, reason))

    def _publish(self, header: Any, decision: Decision) -> None:
        intent, reason = self._mapper.intent(decision)
        self._intents.publish(
            MotorIntent(
                header=header,
                intent=int(intent or Intent.WAIT),
                valid=intent is not None,
                reason=reason,
                confidence=decision.confidence,
                labels=self._labels,
                probabilities=decision.probabilities,
            )
        )
        self.note(intent is not None, reason)
        if self._evidence.get_subscription_count():
            levels, threshold = decision.levels, float(self.model.threshold)
            self._evidence.publish(
                Evidence(header=header, labels=self._labels, levels=levels, threshold=threshold)
            )
