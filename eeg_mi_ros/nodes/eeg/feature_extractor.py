"""The node that turns raw EEG into the features that its model names, and hears clenches."""

import array
import math
from typing import Any

import numpy as np
from std_msgs.msg import Bool

from eeg_mi_ros.decoding.decoder import start_features
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.parts.base import DecoderError, Floats
from eeg_mi_ros.decoding.quality.clench import LEVELS, StopDetector
from eeg_mi_ros.decoding.quality.validity import LOST
from eeg_mi_ros.decoding.stream.gaps import LONGEST_MAX_GAP, MAX_GAP
from eeg_mi_ros.decoding.stream.windows import MIN_CONTACT, WindowStream
from eeg_mi_ros.msg import EegFrame, EegQuality, FeatureVector
from eeg_mi_ros.nodes.eeg.decoding_node import OVERLOAD, DecodingNode
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import ParameterError
from eeg_mi_ros.nodes.support.stamps import to_seconds, to_stamp

_CLENCHED = "the jaw is clenched"


class FeatureExtractor(DecodingNode):
    """Starts afresh when the channels or the rate change, or the sample count goes back."""

    def __init__(self, model: Model | None = None, **node_options: Any) -> None:
        super().__init__("feature_extractor", model, **node_options)
        self._min_contact = self.parameter(
            "min_contact", MIN_CONTACT, "Contact below this counts as lost.", limits=(0, 1)
        )
        self._max_gap = self.parameter(
            "max_gap",
            MAX_GAP,
            "Fill a gap up to this long instead of stopping, s.",
            limits=(0, LONGEST_MAX_GAP),
        )
        self._clench_stops = self.parameter(
            "clench_stop", True, "Publish rider_stop for a held jaw clench."
        )
        level = self.parameter(
            "clench_level",
            0.0,
            "Times the usual muscle amplitude that a clench must reach. 0 takes the model's.",
            limits=(0, 30),
        )
        if 0 < level < LEVELS[0]:
            raise ParameterError(f"clench_level must be 0 or at least {LEVELS[0]}, not {level:g}.")
        self._clench_level = level or self.model.clench_level
        self._detector: StopDetector | None = None
        self._clenched_until = 0
        self._refused = (-math.inf, "")
        self._stops = self.create_publisher(Bool, "rider_stop", qos.RECENT)
        self._windows: WindowStream | None = None
        self._layout: tuple[list[str], float] | None = None
        self._origin = 0
        self._contact: Any = None
        self._dropped_before = 0
        self._publisher = self.create_publisher(FeatureVector, "eeg/features", qos.STREAM)
        self.subscribe(EegQuality, "eeg/quality", self._on_quality, qos.RECENT)
        self.listen(EegFrame, "eeg/raw", timeout=0.5)

    def take(self, frame: Any) -> None:
        try:
            samples = frame_samples(frame)
            windows = self._stream_of(frame)
        except DecoderError as error:
            self._refuse_frame(frame, str(error))
            return
        first = frame.first_sample - self._origin
        self._listen_for_clench(samples, first, frame.sample_rate)
        for end, window, reason in windows.push(samples, first):
            if end <= first and window is None:  # Within a gap; the next window says so too.
                continue
            offset = self._origin + end - 1 - frame.first_sample
            newest = to_seconds(frame.header.stamp) + offset / frame.sample_rate
            if window is not None:
                self._dropped_before = self.backlog.dropped
            elif reason == LOST and self.backlog.dropped > self._dropped_before:
                reason = OVERLOAD
            if end <= self._clenched_until and window is not None:
                window, reason = None, _CLENCHED
            values = None if window is None else self._features(window)
            self._publish(to_stamp(newest), frame.header.frame_id, values, reason)

    def refuse(self, header: Any, reason: str) -> None:
        self._publish(header.stamp, header.frame_id, None, reason)

    def _refuse_frame(self, frame: Any, reason: str) -> None:
        """Refuse once a step, however short the frames are."""
        stamp, (last_stamp, last_reason) = to_seconds(frame.header.stamp), self._refused
        # Frames come a little early or late, and that must not skip a step.
        if reason != last_reason or not 0 < stamp - last_stamp < 0.95 * self.model.step:
            self._refused = (stamp, reason)
            self.fail(frame.header, reason)

    def _listen_for_clench(self, samples: Any, first: int, sample_rate: float) -> None:
        if not self._detector:
            return
        if heard := self._detector.push(samples):
            self._stops.publish(Bool(data=True))
            self.get_logger().info("the rider clenched their jaw")
        if heard or self._detector.clenching:
            # Muscle in a window could pass for the new command that ends the stop.
            window = self.model.window / self.model.sample_rate * sample_rate
            self._clenched_until = first + len(samples) + round(window)

    def _start_detector(self, channels: list[str], sample_rate: float) -> None:
        self._detector, self._clenched_until = None, 0
        if self._clench_stops:
            try:
                self._detector = StopDetector(channels, sample_rate, level=self._clench_level)
            except DecoderError as error:
                self.get_logger().warning(str(error))

    def _stream_of(self, frame: Any) -> WindowStream:
        layout = (frame.channels, frame.sample_rate)
        if (
            self._windows is None
            or layout != self._layout
            or frame.first_sample < self._origin + self._windows.position
        ):
            self._windows = WindowStream(self.model, *layout, "eeg/raw", max_gap=self._max_gap)
            self._start_detector(*layout)
            self._refused = (-math.inf, "")
            self._features = start_features(self.model.features)
            self._layout, self._origin = layout, frame.first_sample
            if self._contact:
                self._on_quality(self._contact)
        return self._windows

    def _on_quality(self, quality: Any) -> None:
        self._contact = quality
        if self._windows:
            self._windows.set_contact(quality.channels, quality.contact, self._min_contact)

    def _publish(self, stamp: Any, frame_id: str, values: Floats | None, reason: str) -> None:
        message = FeatureVector(model_id=self.model_id, valid=values is not None, reason=reason)
        message.header.stamp, message.header.frame_id = stamp, frame_id
        if values is not None:
            message.values = array.array("d", np.asarray(values, float).tobytes())
        self._publisher.publish(message)
        self.note(message.valid, reason)


def frame_samples(frame: Any) -> Any:
    """Return the (samples, channels) of an EegFrame, without copying them."""
    if not frame.channels or len(frame.data) % len(frame.channels):
        raise DecoderError(
            f"a frame on eeg/raw has values that its {len(frame.channels)} channels do not divide. "
            "Its publisher must send whole samples."
        )
    return np.frombuffer(frame.data, np.float32).reshape(-1, len(frame.channels))
