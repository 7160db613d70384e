"""Speaks gz-transport for `connection.py`, which runs this file with Gazebo's own Python.

The bindings are built for one Python and bring their own protobuf, so they get a process of
their own. Nothing of eeg_mi_ros may be imported here. Orders come pickled on the standard input,
and (topic, message) pairs leave on the standard output.

Arguments: the names of the transport and the message package. With --check it only imports them.
"""

import importlib
import os
import pickle
import re
import sys
import threading
from types import SimpleNamespace
from typing import Any

REPLY = "reply"
_TIMEOUT_MILLISECONDS = 60_000


def plain(message: Any) -> SimpleNamespace:
    """Return a protobuf message as plain objects with the same field names."""
    fields = {}
    for field in message.DESCRIPTOR.fields:
        value = getattr(message, field.name)
        if hasattr(value, "append"):
            value = [plain(item) for item in value] if field.message_type else list(value)
        elif field.message_type:
            value = plain(value)
        fields[field.name] = value
    return SimpleNamespace(**fields)


class Agent:
    """Relays gz-transport. `connection.py` calls its public methods by name.

    A `kind` is the name of a message type, such as gz.msgs.LaserScan.
    """

    def __init__(self, transport: str, messages: str) -> None:
        self._transport, self._messages = importlib.import_module(transport), messages
        self._node = self._transport.Node()
        self._publishers: dict[str, Any] = {}
        # Redirect the standard output, or what the libraries print would corrupt the messages.
        self._output, self._lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
        os.dup2(2, 1)

    def subscribe(self, topic: str, kind: str, most_per_second: int | None) -> None:
        options = self._transport.SubscribeOptions()
        if most_per_second:
            options.msgs_per_sec = most_per_second
        self._node.subscribe(
            self._type(kind), topic, lambda message: self._send(topic, plain(message)), options
        )

    def publish(self, topic: str, kind: str, fields: dict[str, Any]) -> None:
        if topic not in self._publishers:
            self._publishers[topic] = self._node.advertise(topic, self._type(kind))
        self._publishers[topic].publish(self._type(kind)(**fields))

    def request(self, service: str, kind: str, fields: dict[str, Any]) -> None:
        asked, answered = self._type(kind), self._type("gz.msgs.Boolean")
        done, reply = self._node.request(
            service, asked(**fields), asked, answered, _TIMEOUT_MILLISECONDS
        )
        self._send(REPLY, done and reply.data)

    def _type(self, kind: str) -> Any:
        name = kind.rpartition(".")[2]
        file = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower().replace("laser_", "laser")
        return getattr(importlib.import_module(f"{self._messages}.{file}_pb2"), name)

    def _send(self, topic: str, message: Any) -> None:
        with self._lock:
            pickle.dump((topic, message), self._output, protocol=4)
            self._output.flush()


def main(transport: str, messages: str, *flags: str) -> None:
    """Carry out the calls that arrive on the standard input, until it closes."""
    importlib.import_module(f"{messages}.twist_pb2")
    importlib.import_module(transport)
    if "--check" in flags:
        return
    agent = Agent(transport, messages)
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        order, *arguments = pickle.load(sys.stdin.buffer)
        getattr(agent, order)(*arguments)
    os._exit(0)  # The bindings can hang at exit while a callback waits for the interpreter.


if __name__ == "__main__":
    main(*sys.argv[1:])
