"""The node that turns features into intents."""

import time
from typing import Any

import numpy as np

from eeg_mi_ros.decoding.decoder import MISFIT, Decision, IntentStream
from eeg_mi_ros.decoding.foreign.base import Foreign
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.driving.intents import IntentSettings
from eeg_mi_ros.msg import FeatureVector
from eeg_mi_ros.nodes.eeg.decoding_node import DecodingNode
from eeg_mi_ros.nodes.eeg.intent_topics import IntentTopics
from eeg_mi_ros.nodes.support.stamps import to_seconds
from eeg_mi_ros.recordings.recording import SYNTHETIC_FRAME


class IntentClassifier(DecodingNode):
    """Publishes one intent for each feature vector, valid or not."""

    def __init__(self, model: Model | None = None, **node_options: Any) -> None:
        super().__init__("intent_classifier", model, **node_options)
        self._mapper = self.declare_settings(IntentSettings).mapper(self.model)
        for warning in self._mapper.warnings:
            self.get_logger().warning(warning)
        self._labels = list(self.model.classes)
        self._stream = IntentStream(self.model)
        self._topics = IntentTopics(self)
        # The timeout is longer than the feature node's, so that its more exact reason comes first.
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
        deadline = time.monotonic() + self.model.step
        decision = self._stream.push(0.0, vector, features.reason)
        if isinstance(self.model.classifier, Foreign) and time.monotonic() > deadline:
            self.fail(header, f"{self.model.decoder} is too slow: it took longer than a step")
            return
        self.journal.note("features", to_seconds(header.stamp))
        if decision.reason == MISFIT:
            self.fail(header, MISFIT)
        else:
            self._publish(header, decision)

    def refuse(self, header: Any, reason: str) -> None:
        self.journal.note("refusal", to_seconds(header.stamp), reason)
        self._publish(header, self._stream.refuse(0.0, reason))

    def _publish(self, header: Any, decision: Decision) -> None:
        intent, reason = self._mapper.intent(decision)
        if (reason := self.input.note(intent is not None, reason)) != decision.reason:
            decision = decision._replace(reason=reason)
        self._topics.publish(header, decision, intent, self._labels, float(self.model.threshold))
