"""The node that publishes a source's EEG, contact quality and cues."""

import array
import threading
import time
from contextlib import suppress
from typing import Any

import numpy as np
from rclpy.duration import Duration
from std_msgs.msg import String

from eeg_mi_ros.headsets.replay import ReplaySource
from eeg_mi_ros.headsets.source import Event, Marker, Quality, Samples, Source, Status
from eeg_mi_ros.headsets.sources import SOURCE_FORMS, SourceOptions, open_source
from eeg_mi_ros.msg import Cue, EegFrame, EegQuality
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import ERROR, OK, WARN, BaseNode, Health, ParameterError
from eeg_mi_ros.nodes.support.stamps import to_stamp
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.recording import EEG_FRAME, SYNTHETIC_FRAME

# After a replay's last sample, the nodes downstream get this long to finish.
_LINGER_SECONDS = 1.0


class EegDriver(BaseNode):
    """Reads in a thread of its own, so that samples go out the moment they come.

    It opens what its parameters name, unless it is given a `source`.
    """

    def __init__(self, source: Source | None = None, **node_options: Any) -> None:
        super().__init__("eeg_driver", **node_options)
        self._readers_wanted = self.parameter(
            "wait_for_subscribers",
            1,
            "A replay starts once eeg/raw has this many subscribers.",
            limits=(0, 100),
        )
        self.source = source or self._open()
        self._frame_id = SYNTHETIC_FRAME if self.source.synthetic else EEG_FRAME
        self._sim_time = self.get_parameter("use_sim_time").value
        self._frames = self.create_publisher(EegFrame, "eeg/raw", qos.STREAM)
        self._quality = self.create_publisher(EegQuality, "eeg/quality", qos.RECENT)
        self._cues = self.create_publisher(Cue, "eeg/cues", qos.STREAM)
        if self.parameter(
            "steered", False, "The synthetic user follows synthetic/imagine, not cues of its own."
        ):
            self._steer()
        self._status: Status | None = None
        self._counts = {"samples": 0, "lost_samples": 0}
        self._failure: Exception | None = None
        self._closing = threading.Event()
        self._reader = threading.Thread(target=self._read, name="source", daemon=True)
        self._starter = self.steady_timer(0.05, self._start)

    @property
    def finished(self) -> bool:
        if self._failure:
            raise self._failure
        return self._starter.is_canceled() and not self._reader.is_alive()

    def health(self) -> Health:
        values = {"synthetic": self.source.synthetic, **self._counts}
        if self._awaits_clock():
            return Health(WARN, "waiting for /clock", values)
        if self._status is None:
            return Health(WARN, "waiting for the source, or for a subscriber of eeg/raw", values)
        usable = self._status.streaming and self._status.drivable
        return Health(OK if usable else ERROR, self._status.message, values)

    def close(self) -> None:
        self._closing.set()
        if self._reader.is_alive():
            self._reader.join(5)
        self.source.close()

    def _open(self) -> Source:
        spec = self.parameter("source", "", f"Where the EEG comes from: {SOURCE_FORMS}.")
        names = self.parameter("channel_names", "", "For a file that has none: A,B,…")
        file = ReadOptions(
            sample_rate=self.parameter(
                "rate", 0.0, "For a file that has no sample rate, Hz.", limits=(0, 50_000)
            )
            or None,
            channel_names=tuple(map(str.strip, names.split(","))) if names else None,
            unit=self.parameter("unit", "", "For a file that has none: uV, mV, V, …") or None,
            stream=self.parameter("stream", "", "Which stream or topic of a file.") or None,
        )
        options = SourceOptions(
            speed=self.parameter("speed", 1.0, "Of a replay; 1 is real time.", limits=(0.01, 1e4)),
            loop=self.parameter("loop", False, "Start a replay again at its end."),
            seed=self.parameter("seed", 0, "Of the synthetic user.", limits=(0, 2**31)),
            file=file,
        )
        if not spec:
            raise ParameterError(f"eeg_driver needs the parameter source: {SOURCE_FORMS}.")
        return open_source(spec, options)

    def _steer(self) -> None:
        from eeg_mi_ros.headsets.synthetic import SyntheticSource

        user = self.source
        if not isinstance(user, SyntheticSource):
            raise ParameterError("parameter steered of eeg_driver needs the source synthetic.")
        user.imagine("wait")
        self.subscribe(String, "synthetic/imagine", lambda wish: user.obey(wish.data), qos.RECENT)

    def _awaits_clock(self) -> bool:
        """Until /clock speaks, stamps would be 0 and then leap."""
        return self._sim_time and not self.get_clock().now().nanoseconds

    def _start(self) -> None:
        if self._awaits_clock():
            return
        # A headset cannot wait, and nothing of the synthetic user is missed.
        is_replay = isinstance(self.source, ReplaySource)
        if not is_replay or self._frames.get_subscription_count() >= self._readers_wanted:
            self._reader.start()
            self._starter.cancel()

    def _read(self) -> None:
        try:
            while not (self._closing.is_set() or self.source.finished):
                for event in self.source.read(0.1):
                    self._publish(event)
            if not self._closing.wait(_LINGER_SECONDS):
                with suppress(NotImplementedError):  # Not every middleware can wait.
                    self._frames.wait_for_all_acked(Duration(seconds=_LINGER_SECONDS))
        except Exception as error:
            self._failure = error

    def _publish(self, event: Event) -> None:
        if isinstance(event, Samples):
            self._counts["samples"] += len(event.data)
            frame = EegFrame(
                first_sample=int(event.first_sample),
                sample_rate=float(event.sample_rate),
                channels=event.channels,
                data=_float32_array(event.data),
            )
            self._frames.publish(self._stamped(frame, event.time))
        elif isinstance(event, Quality):
            self._counts["lost_samples"] = event.lost_samples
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
        else:
            self._status = event
            if (event.streaming and event.drivable) or self.source.finished:
                self.get_logger().info(event.message)
            else:
                self.get_logger().warning(event.message)

    def _stamped(self, message: Any, unix_time: float) -> Any:
        if self._sim_time:
            unix_time += self.get_clock().now().nanoseconds / 1e9 - time.time()
        message.header.stamp, message.header.frame_id = to_stamp(unix_time), self._frame_id
        return message


def _float32_array(values: Any) -> Any:
    """rclpy copies an `array` whole, and anything else number by number."""
    return array.array("f", np.asarray(values, np.float32).tobytes())
