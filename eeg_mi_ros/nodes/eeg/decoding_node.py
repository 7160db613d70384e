"""What the feature and classifier nodes share: a model, and a watch on their input."""

import time
from typing import Any

from std_msgs.msg import Header

from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.model_file import load_model, model_id
from eeg_mi_ros.decoding.stream.backlog import Backlog
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import ERROR, OK, WARN, BaseNode, Health, ParameterError
from eeg_mi_ros.nodes.support.compat import with_arrival
from eeg_mi_ros.nodes.support.stamps import to_seconds, to_stamp
from eeg_mi_ros.recordings.recording import SYNTHETIC_FRAME

OVERLOAD = "the computer cannot keep up: old samples were dropped"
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
            model = load_model(path)
        self.model = model
        self.model_id = model_id(model)
        self.backlog = Backlog(
            self.parameter(
                "max_delay", 0.25, "Drop input that has waited this long, s.", limits=(0.01, 3600)
            )
        )
        self._heard: tuple[float, Any] | None = None
        self._outcome = (False, "nothing has come yet")
        self._faults: set[str] = set()
        self._fault = ""

    def listen(self, message_type: type, topic: str, *, timeout: float) -> None:
        """Begin to take `topic`. `timeout` is the default of the parameter of that name."""
        self._timeout = self.parameter(
            "timeout", timeout, f"Silence on {topic} for this long is a fault, s.", limits=(0.1, 60)
        )
        self._silent = f"nothing comes on {topic}"
        self._outcome = (False, self._silent)
        self.subscribe(message_type, topic, with_arrival(self._on_message), qos.STREAM)
        self.steady_timer(_WATCH_PERIOD, self._watch)

    def take(self, message: Any) -> None:
        """Work on a message."""
        raise NotImplementedError

    def refuse(self, header: Any, reason: str) -> None:
        """Publish an invalid result."""
        raise NotImplementedError

    def note(self, valid: bool, reason: str) -> None:
        """Keep the newest outcome for the diagnostics."""
        self._outcome = (valid, reason)

    def fail(self, header: Any, reason: str) -> None:
        """Refuse input for a reason that the user has to mend, and log that once."""
        self._fault = reason
        if reason not in self._faults and len(self._faults) < 100:
            self._faults.add(reason)
            self.get_logger().error(reason)
        self.refuse(header, reason)

    def health(self) -> Health:
        valid, reason = self._outcome
        level = OK if not reason else ERROR if reason == self._fault and not valid else WARN
        values = {
            "model_id": self.model_id,
            "synthetic_model": self.model.synthetic,
            "dropped_messages": self.backlog.dropped,
        }
        return Health(level, reason or "decoding", values)

    def _on_message(self, message: Any, received: int) -> None:
        now = time.monotonic()
        if not self._heard and message.header.frame_id == SYNTHETIC_FRAME:
            self._warn_of_a_persons_model()
        self._heard = (now, message.header)
        waited = (time.time_ns() - received) / 1e9 if received else 0.0
        if self.backlog.too_old(to_seconds(message.header.stamp), waited, now):
            if self._outcome[1] != OVERLOAD:
                self.fail(message.header, OVERLOAD)
        else:
            self.take(message)

    def _warn_of_a_persons_model(self) -> None:
        if not self.model.synthetic:
            self.get_logger().warning(
                "the EEG is synthetic, but the model is a person's: its intents will mean nothing"
            )

    def _watch(self) -> None:
        if self._heard and (silence := time.monotonic() - self._heard[0]) > self._timeout:
            last = self._heard[1]
            stamp = to_stamp(to_seconds(last.stamp) + silence)
            self.refuse(Header(stamp=stamp, frame_id=last.frame_id), self._silent)
