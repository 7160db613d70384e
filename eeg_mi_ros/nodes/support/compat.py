"""All that differs between Humble's rclpy and that of later distributions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from rclpy.executors import SingleThreadedExecutor

HUMBLE = find_spec("rclpy.event_handler") is None

_events = import_module("rclpy.qos_event" if HUMBLE else "rclpy.event_handler")
PublisherEventCallbacks: Any = _events.PublisherEventCallbacks
SubscriptionEventCallbacks: Any = _events.SubscriptionEventCallbacks


def with_arrival(callback: Callable[[Any, int], None]) -> Callable[..., None]:
    """Make a subscription callback that also gets the wall time of arrival, in nanoseconds.

    That time is 0 where the middleware does not say. On Humble it needs our `Executor`.
    """

    def with_info(message: Any, info: Mapping[str, Any]) -> None:
        callback(message, info["received_timestamp"])

    return _WantsArrival(callback) if HUMBLE else with_info


@dataclass
class _WantsArrival:
    callback: Callable[[Any, int], None]
    arrival: int = 0

    def __call__(self, message: Any) -> None:
        self.callback(message, self.arrival)


class _HumbleExecutor(SingleThreadedExecutor):
    """Humble's own throws the time of arrival away, and has no public means to keep it."""

    def _take_subscription(self, subscription: Any) -> Any:
        if not isinstance(subscription.callback, _WantsArrival):
            return super()._take_subscription(subscription)
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return None
        subscription.callback.arrival = taken[1]["received_timestamp"]
        return taken[0]


# The second condition fails if a patch release reshapes the private methods.
_KEEPS_ARRIVAL = HUMBLE and hasattr(SingleThreadedExecutor, "_execute_subscription")
Executor: Any = _HumbleExecutor if _KEEPS_ARRIVAL else SingleThreadedExecutor
