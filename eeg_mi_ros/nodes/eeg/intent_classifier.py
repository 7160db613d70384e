"""The node that turns features into intents."""

from typing import Any

import numpy as np

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.decoder import Decision, IntentStream
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.driving.intents import Intent, MotionTable
from eeg_mi_ros.msg import Evidence, FeatureVector, MotorIntent
from eeg_mi_ros.nodes.eeg.decoding_node import DecodingNode
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.recordings.recording import SYNTHETIC_FRAME

_AT_CHANCE = "the model is no better than chance (require_above_chance:=false overrides this)"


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
        self._motions = MotionTable([motions])
        self._steering = self.parameter(
            "steering", True, "False where intents only choose places, which any model may do."
        )
        refused = self._steering and strict and not self.model.above_chance
        self._objection = _AT_CHANCE if refused else ""
        if self._steering and (unmapped := self._motions.unmapped(self.model.classes)):
            self.get_logger().warning(f"{listed(unmapped)} will stop the chair: set class_motions")
        if not self.model.above_chance:
            self.get_logger().warning(self._objection or "the model is no better than chance")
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
        elif not features.valid:
            self.refuse(header, features.reason or "the features are invalid")
        else:
            if self.model.synthetic and header.frame_id != SYNTHETIC_FRAME:
                self.get_logger().warning("the model knows only synthetic EEG", once=True)
            self._classify(header, np.frombuffer(features.values), features.reason)

    def refuse(self, header: Any, reason: str) -> None:
        self._publish(header, self._stream.refuse(0.0, reason))

    def _classify(self, header: Any, vector: Any, note: str) -> None:
        try:
            if not np.isfinite(vector).all():
                raise ValueError
            decision = self._stream.decide(0.0, vector, note)
        except (ValueError, IndexError):
            self.fail(header, "the features do not fit the model")
        else:
            self._publish(header, decision)

    def _publish(self, header: Any, decision: Decision) -> None:
        intent = self._motions.intent(decision.label) if decision.valid else None
        reason = decision.reason
        if decision.valid and self._objection:
            intent, reason = None, self._objection
        elif decision.valid and intent is None and not self._steering:
            intent = Intent.WAIT
        elif decision.valid and intent is None:
            reason = f"class {decision.label} has no motion: set class_motions"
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
