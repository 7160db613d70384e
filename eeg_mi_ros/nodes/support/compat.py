"""All that differs between Humble's rclpy and that of later distributions."""

from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from rclpy.executors import SingleThreadedExecutor

HUMBLE = find_spec("rclpy.event_handler") is None

_events = import_module("rclpy.qos_event" if HUMBLE else "rclpy.event_handler")
PublisherEventCallbacks: Any = _events.PublisherEventCallbacks
SubscriptionEventCallbacks: Any = _events.SubscriptionEventCallbacks


def with_info(callback: Callable[[Any, Mapping[str, Any]], None]) -> Callable[..., None]:
    """Wrap a subscription callback so that it also gets each message's `MessageInfo`.

    Its timestamps are wall times in nanoseconds, or 0 if unknown. On Humble this needs the
    `Executor` of this module.
    """
    return _WantsInfo(callback) if HUMBLE else callback


def with_arrival(callback: Callable[[Any, int], None]) -> Callable[..., None]:
    """Wrap a subscription callback so that it also gets the arrival time, in nanoseconds."""
    return with_info(lambda message, info: callback(message, info["received_timestamp"]))


class _WantsInfo:
    def __init__(self, callback: Callable[[Any, Mapping[str, Any]], None]) -> None:
        self._callback = callback
        self.info = {"source_timestamp": 0, "received_timestamp": 0}

    def __call__(self, message: Any) -> None:
        self._callback(message, self.info)


class _HumbleExecutor(SingleThreadedExecutor):
    """Keeps the `MessageInfo`, which Humble's executor discards and has no public way to get."""

    def _take_subscription(self, subscription: Any) -> Any:
        if not isinstance(subscription.callback, _WantsInfo):
            return super()._take_subscription(subscription)
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return None
        subscription.callback.info = taken[1]
        return taken[0]


# The second condition fails if a patch release reshapes the private methods.
_KEEPS_INFO = HUMBLE and hasattr(SingleThreadedExecutor, "_execute_subscription")
Executor: Any = _HumbleExecutor if _KEEPS_INFO else SingleThreadedExecutor
