"""The node that turns raw EEG into its model's features, and detects jaw clenches."""

import array
import math
from typing import Any

import numpy as np

from eeg_mi_ros.decoding.extraction import FeatureSettings, FeatureStream
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.model_file import model_bytes
from eeg_mi_ros.decoding.parts.base import DecoderError, Floats
from eeg_mi_ros.msg import EegFrame, EegQuality, FeatureVector
from eeg_mi_ros.nodes.eeg.clench_topics import ClenchTopics
from eeg_mi_ros.nodes.eeg.decoding_node import DecodingNode
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.stamps import to_seconds, to_stamp


class FeatureExtractor(DecodingNode):
    """Publishes a feature vector for each step of EEG, valid or not."""

    def __init__(self, model: Model | None = None, **node_options: Any) -> None:
        super().__init__("feature_extractor", model, **node_options)
        settings, warn = self.declare_settings(FeatureSettings), self.get_logger().warning
        self._stream = FeatureStream(self.model, settings, source="eeg/raw", warn=warn)
        self._refused = (-math.inf, "")
        # One message is reused, since constructing it would delay every step.
        self._message = FeatureVector(model_id=self.model_id)
        self._clenches = ClenchTopics(self)
        self._publisher = self.create_publisher(FeatureVector, "eeg/features", qos.STREAM)
        self.subscribe(EegQuality, "eeg/quality", self._on_quality, qos.RECENT)
        self.listen(EegFrame, "eeg/raw", timeout=0.5, model=model_bytes(self.model))

    def take(self, frame: Any) -> None:
        stamp, first, rate = to_seconds(frame.header.stamp), frame.first_sample, frame.sample_rate
        try:
            samples = frame_samples(frame)
            clenched, windows = self._stream.push(samples, first, frame.channels, rate)
        except DecoderError as error:
            self._refuse_frame(frame, str(error))
            return
        self.journal.note("frame", stamp, samples, first, frame.channels, rate, clenched)
        self._refused = (-math.inf, "")
        if clenched:
            self._clenches.publish()
            self.get_logger().info("the rider clenched their jaw")
        for window in windows:
            newest = to_stamp(window.stamp(stamp, first, rate))
            self._publish(newest, frame.header.frame_id, window.values, window.reason)

    def refuse(self, header: Any, reason: str) -> None:
        self.journal.note("refusal", to_seconds(header.stamp), reason)
        self._publish(header.stamp, header.frame_id, None, reason)

    def _refuse_frame(self, frame: Any, reason: str) -> None:
        """Publish an invalid result at most once a step, however short the frames are."""
        stamp, (last_stamp, last_reason) = to_seconds(frame.header.stamp), self._refused
        # Frames come a little early or late, and that must not skip a step.
        if reason != last_reason or not 0 < stamp - last_stamp < 0.95 * self.model.step:
            self._refused = (stamp, reason)
            self.fail(frame.header, reason)

    def _on_quality(self, quality: Any) -> None:
        self.journal.note("contact", quality.channels, quality.contact)
        self._stream.set_contact(quality.channels, quality.contact)

    def _publish(self, stamp: Any, frame_id: str, values: Floats | None, reason: str) -> None:
        reason = self.input.note(values is not None, reason)
        message = self._message
        message.header.stamp, message.header.frame_id = stamp, frame_id
        message.valid, message.reason = values is not None, reason
        content = b"" if values is None else np.asarray(values, float).tobytes()
        message.values = array.array("d", content)
        self._publisher.publish(message)


def frame_samples(frame: Any) -> Any:
    """Return the (samples, channels) of an EegFrame, without copying them."""
    if not frame.channels or len(frame.data) % len(frame.channels):
        raise DecoderError(
            f"a frame on eeg/raw has values that its {len(frame.channels)} channels do not divide. "
            "Its publisher must send whole samples."
        )
    return np.frombuffer(frame.data, np.float32).reshape(-1, len(frame.channels))
