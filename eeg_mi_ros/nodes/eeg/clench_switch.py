"""The node that uses a jaw clench as a switch, for switch scanning without a model."""

import math
import time
from typing import Any

from eeg_mi_ros.decoding.extraction import FeatureSettings
from eeg_mi_ros.decoding.model import WAIT
from eeg_mi_ros.decoding.parts.base import DecoderError
from eeg_mi_ros.decoding.quality.clench import CLENCH
from eeg_mi_ros.decoding.quality.clench_listener import ClenchListener
from eeg_mi_ros.decoding.stream.input_watch import OVERLOAD
from eeg_mi_ros.msg import EegFrame, EegQuality, MotorIntent
from eeg_mi_ros.nodes.eeg.clench_topics import ClenchTopics
from eeg_mi_ros.nodes.eeg.feature_extractor import frame_samples
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, WARN, BaseNode, Health
from eeg_mi_ros.nodes.support.compat import with_arrival

_STEP_SECONDS = 0.125
_SILENCE_SECONDS = 0.5
_LONGEST_WAIT = 0.25


class ClenchSwitch(BaseNode):
    """Takes the place of `feature_extractor` and `intent_classifier` in mode `follow`.

    Its intent is always wait, and is valid only while a clench could be detected. So the bridge
    holds the chair whenever the rider would be unable to stop it.
    """

    def __init__(self, **node_options: Any) -> None:
        super().__init__("clench_switch", **node_options)
        settings = self.declare_settings(FeatureSettings, ("min_contact", "clench_level"))
        self._listener = ClenchListener(settings.clench_level or None, settings.min_contact)
        self._fault, self._frame_id, self._heard = "", "", -math.inf
        self._clenches = ClenchTopics(self)
        self._intents = self.create_publisher(MotorIntent, "motor_intent", qos.STREAM)
        self.subscribe(EegQuality, "eeg/quality", self._on_quality, qos.RECENT)
        self.subscribe(EegFrame, "eeg/raw", with_arrival(self._on_frame), qos.STREAM)
        self.steady_timer(_STEP_SECONDS, self._publish_intent)

    def health(self) -> Health:
        reason = self._deafness()
        return Health(WARN if reason else OK, reason or "listening for a clench")

    def _deafness(self) -> str:
        if time.monotonic() - self._heard > _SILENCE_SECONDS:
            return "nothing comes on eeg/raw"
        return self._fault or self._listener.deafness

    def _on_quality(self, quality: Any) -> None:
        self._listener.set_contact(quality.channels, quality.contact)

    def _on_frame(self, frame: Any, received: int) -> None:
        self._heard, self._frame_id = time.monotonic(), frame.header.frame_id
        late = received and (time.time_ns() - received) / 1e9 > _LONGEST_WAIT
        self._fault = OVERLOAD if late else ""
        try:
            layout = frame.first_sample, frame.channels, frame.sample_rate
            if self._listener.push(frame_samples(frame), *layout):
                self._clenches.publish()
                self.get_logger().info("the rider clenched their jaw")
        except DecoderError as error:
            self._fault = str(error)

    def _publish_intent(self) -> None:
        reason = self._deafness()
        intent = MotorIntent(intent=MotorIntent.WAIT, valid=not reason, reason=reason)
        intent.labels, intent.probabilities = [WAIT, CLENCH], [0.5, 0.5] if reason else [1.0, 0.0]
        intent.header.stamp = self.get_clock().now().to_msg()
        intent.header.frame_id = self._frame_id
        self._intents.publish(intent)
