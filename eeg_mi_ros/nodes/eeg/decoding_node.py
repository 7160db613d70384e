"""Base class of the feature and classifier nodes: a model, and a watchdog on their input."""

import time
from typing import Any

from std_msgs.msg import Header

from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.model_file import load_node_model, model_id
from eeg_mi_ros.decoding.stream.input_watch import OVERLOAD, InputWatch
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import ERROR, OK, WARN, BaseNode, Health, ParameterError
from eeg_mi_ros.nodes.support.compat import with_arrival
from eeg_mi_ros.nodes.support.journal import PublishedJournal
from eeg_mi_ros.nodes.support.stamps import to_seconds, to_stamp
from eeg_mi_ros.recordings.recording import SYNTHETIC_FRAME

_WATCH_PERIOD = 0.25


class DecodingNode(BaseNode):
    """Calls `take` for each message on `topic`, and `refuse` when they are old or stop coming.

    It loads the model that its parameter names, unless it is given a `model`.
    """

    def __init__(self, name: str, model: Model | None, **node_options: Any) -> None:
        super().__init__(name, **node_options)
        if model is None:
            path = self.parameter("model", "", "The model file.")
            if not path:
                raise ParameterError(f"{name} needs the parameter model: the path of a model file.")
            model = load_node_model(path)
            if fault := model.classifier.fault:
                self.get_logger().error(f"every intent will be invalid: {fault}")
        self.model = model
        self.model_id = model_id(model)
        self.journal = PublishedJournal(self, name)
        self._frame_id = ""

    def listen(self, message_type: type, topic: str, *, timeout: float, **facts: Any) -> None:
        """Subscribe to `topic`, and start the journal with these `facts` as its first entry.

        `timeout` is the default of the parameter of that name, in seconds.
        """
        timeout = self.parameter(
            "timeout", timeout, f"Silence on {topic} for this long is a fault, s.", limits=(0.1, 60)
        )
        max_delay = self.parameter(
            "max_delay",
            0.25,
            "Drop input that has waited in the queue for this long, s.",
            limits=(0.01, 3600),
        )
        self.input = InputWatch(topic, timeout=timeout, max_delay=max_delay)
        self.subscribe(message_type, topic, with_arrival(self._on_message), qos.STREAM)
        self.steady_timer(_WATCH_PERIOD, self._watch)
        self.journal.publish(model_id=self.model_id, **facts)

    def close(self) -> None:
        self.journal.close()

    def take(self, message: Any) -> None:
        """Process a message that arrived on time."""
        raise NotImplementedError

    def refuse(self, header: Any, reason: str) -> None:
        """Publish an invalid result."""
        raise NotImplementedError

    def fail(self, header: Any, reason: str) -> None:
        """Publish an invalid result for a fault that the user has to fix, and log it once."""
        if self.input.note_fault(reason):
            self.get_logger().error(reason)
        self.refuse(header, reason)

    def health(self) -> Health:
        reason = self.input.reason
        level = OK if not reason else ERROR if self.input.failing else WARN
        values = {
            "model_id": self.model_id,
            "synthetic_model": self.model.synthetic,
            "dropped_messages": self.input.backlog.dropped,
        }
        return Health(level, reason or "decoding", values)

    def _on_message(self, message: Any, received: int) -> None:
        header, self._frame_id = message.header, message.header.frame_id
        first_synthetic = self.input.heard is None and header.frame_id == SYNTHETIC_FRAME
        if first_synthetic and not self.model.synthetic:
            self.get_logger().warning(
                "the EEG is synthetic, but the model is a person's: its intents will mean nothing"
            )
        waited = (time.time_ns() - received) / 1e9 if received else 0.0
        if self.input.on_time(to_seconds(header.stamp), waited, time.monotonic()):
            self.take(message)
        elif self.input.reason != OVERLOAD:
            self.fail(header, OVERLOAD)

    def _watch(self) -> None:
        if (stamp := self.input.overdue_stamp(time.monotonic())) is not None:
            self.refuse(Header(stamp=to_stamp(stamp), frame_id=self._frame_id), self.input.silent)
