"""The node that publishes a source's EEG, contact quality and cues."""

import array
import time
from contextlib import suppress
from typing import Any

import numpy as np
from rclpy.duration import Duration
from std_msgs.msg import String

from eeg_mi_ros.headsets.relay import Relay, Throttle
from eeg_mi_ros.headsets.replay import ReplaySource
from eeg_mi_ros.headsets.settings import SourceSettings
from eeg_mi_ros.headsets.source import Event, Marker, Quality, Samples, Source
from eeg_mi_ros.msg import Cue, EegFrame, EegQuality, MotorIntent
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import ERROR, OK, WARN, BaseNode, Health, ParameterError
from eeg_mi_ros.nodes.support.lean_topics import quiet_subscription
from eeg_mi_ros.nodes.support.stamps import to_seconds, to_stamp
from eeg_mi_ros.recordings.recording import EEG_FRAME, SYNTHETIC_FRAME


class EegDriver(BaseNode):
    """Publishes the given `source`, or else the one that its parameters name."""

    def __init__(self, source: Source | None = None, **node_options: Any) -> None:
        super().__init__("eeg_driver", **node_options)
        readers = self.parameter(
            "wait_for_subscribers",
            1,
            "A replay starts once eeg/raw has this many subscribers.",
            limits=(0, 100),
        )
        self.source = source or self.declare_settings(SourceSettings).open()
        self._frame_id = SYNTHETIC_FRAME if self.source.synthetic else EEG_FRAME
        self._sim_time = self.get_parameter("use_sim_time").value
        self._frames = self.create_publisher(EegFrame, "eeg/raw", qos.STREAM)
        self._quality = self.create_publisher(EegQuality, "eeg/quality", qos.RECENT)
        self._cues = self.create_publisher(Cue, "eeg/cues", qos.STREAM)
        if self.parameter(
            "steered", False, "The synthetic user follows synthetic/imagine, not cues of its own."
        ):
            self._steer()
        self._throttle, self._newest = self._make_throttle(), 0.0
        self._relay = Relay(self.source, self._publish, self._flush, readers)
        self._starter = self.steady_timer(0.05, self._start)

    @property
    def finished(self) -> bool:
        return self._relay.has_finished()

    def health(self) -> Health:
        status, values = self._relay.status, self._relay.counts
        if self._awaits_clock():
            return Health(WARN, "waiting for /clock", values)
        if status is None:
            return Health(WARN, "waiting for the source, or for a subscriber of eeg/raw", values)
        return Health(OK if self._relay.usable else ERROR, status.message, values)

    def close(self) -> None:
        self._relay.close()

    def _steer(self) -> None:
        from eeg_mi_ros.headsets.synthetic import SyntheticSource

        user = self.source
        if not isinstance(user, SyntheticSource):
            raise ParameterError("parameter steered of eeg_driver needs the source synthetic.")
        user.imagine("wait")
        self.subscribe(String, "synthetic/imagine", lambda wish: user.obey(wish.data), qos.RECENT)

    def _make_throttle(self) -> Throttle | None:
        if not (isinstance(self.source, ReplaySource) and self.source.speed > 1):
            return None
        topic = self.resolve_topic_name("motor_intent")
        throttle = Throttle(lambda: self.count_publishers(topic) > 0)

        def take(intent: Any) -> None:
            throttle.on_intent(to_seconds(intent.header.stamp))

        quiet_subscription(self, MotorIntent, "motor_intent", take, qos.BEST_EFFORT)
        return throttle

    def _awaits_clock(self) -> bool:
        """Return whether /clock has yet to start. Until then, stamps would be 0."""
        return self._sim_time and not self.get_clock().now().nanoseconds

    def _start(self) -> None:
        readers = self._frames.get_subscription_count()
        if not self._awaits_clock() and self._relay.start_for(readers):
            self._starter.cancel()

    def _flush(self, seconds: float) -> None:
        if self._throttle:
            self._throttle.wait(self._newest, self._relay.stop, lead=0.0)
        with suppress(NotImplementedError):  # Not every middleware can wait.
            self._frames.wait_for_all_acked(Duration(seconds=seconds))

    def _publish(self, event: Event) -> None:
        if isinstance(event, Samples):
            frame = EegFrame(
                first_sample=int(event.first_sample),
                sample_rate=float(event.sample_rate),
                channels=event.channels,
                data=_float32_array(event.data),
            )
            if self._throttle and self._newest:
                self._throttle.wait(self._newest, self._relay.stop)
            self._frames.publish(self._stamped(frame, event.time))
            self._newest = to_seconds(frame.header.stamp)
        elif isinstance(event, Quality):
            quality = EegQuality(
                channels=event.channels,
                contact=_float32_array(event.contact),
                battery=float(event.battery),
                lost_samples=int(event.lost_samples),
            )
            self._quality.publish(self._stamped(quality, time.time()))
        elif isinstance(event, Marker):
            cue = Cue(label=event.label, duration=float(event.duration))
            self._cues.publish(self._stamped(cue, event.time))
        elif self._relay.usable or self.source.finished:
            self.get_logger().info(event.message)
        else:
            self.get_logger().warning(event.message)

    def _stamped(self, message: Any, unix_time: float) -> Any:
        if self._sim_time:
            unix_time += self.get_clock().now().nanoseconds / 1e9 - time.time()
        message.header.stamp, message.header.frame_id = to_stamp(unix_time), self._frame_id
        return message


def _float32_array(values: Any) -> Any:
    """Return an `array`, which rclpy copies in one go rather than number by number."""
    return array.array("f", np.asarray(values, np.float32).tobytes())
