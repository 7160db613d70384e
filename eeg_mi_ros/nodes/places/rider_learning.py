"""Gives the chooser's learner its features, and stores what it has learnt beside the model."""

from typing import Any

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy

from eeg_mi_ros.choosing.learning import Learner
from eeg_mi_ros.choosing.learnt_file import LearntFile
from eeg_mi_ros.choosing.stakes import ChoosingError
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.msg import FeatureVector
from eeg_mi_ros.nodes.support.base import BaseNode
from eeg_mi_ros.nodes.support.lean_topics import quiet_subscription
from eeg_mi_ros.nodes.support.stamps import to_seconds

_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
# Features whose stamp is this close to an intent's are of a neighbouring window, and will do.
_FEATURES_APART_SECONDS = 0.3


class RiderLearning:
    """`learner` begins with what earlier runs stored. With no `model_path`, nothing is stored."""

    def __init__(self, node: BaseNode, model_path: str, model_id: str) -> None:
        self._warn, self._model_id = node.get_logger().warning, model_id
        self._file = LearntFile(model_path, model_id) if model_path else None
        self._newest: Any = None
        try:
            self.learner = Learner(self._file.load() if self._file else ())
        except ChoosingError as error:
            self._warn(str(error))
            self.learner = Learner()
        quiet_subscription(node, FeatureVector, "eeg/features", self._on_features, _NEWEST)

    def features_at(self, stamp: float) -> Floats | None:
        """Return the model's features for the intent with this stamp, if they have come."""
        message = self._newest
        if not (message and message.valid and message.model_id == self._model_id):
            return None
        values = np.frombuffer(message.values)
        near = abs(to_seconds(message.header.stamp) - stamp) < _FEATURES_APART_SECONDS
        return values if near and np.isfinite(values).all() else None

    def store(self) -> None:
        """Write the learner's rounds to the file. A failure is only logged."""
        if self._file and self.learner.kept:
            try:
                self._file.save(self.learner.kept)
            except EegMiError as error:
                self._warn(f"what was learnt will not outlast this node: {error}")

    def _on_features(self, message: Any) -> None:
        self._newest = message
