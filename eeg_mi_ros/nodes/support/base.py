"""Base class of all the nodes: checked parameters, diagnostics and an orderly shutdown."""

import time
from collections.abc import Callable, Container, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import ParameterException
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy

from eeg_mi_ros.core.clock import SimulationClock
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.core.settings import CheckedSettings
from eeg_mi_ros.launching.parameters.declaration import Declaration
from eeg_mi_ros.launching.parameters.files import Section
from eeg_mi_ros.launching.parameters.names import ParameterError
from eeg_mi_ros.launching.parameters.selection import Selection
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.compat import SubscriptionEventCallbacks

__all__ = ["ERROR", "OK", "WARN", "BaseNode", "Health", "ParameterError"]

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR

Value = TypeVar("Value", bool, int, float, str, list[str], list[float])
Group = TypeVar("Group", bound=CheckedSettings)


@dataclass(frozen=True)
class Health:
    """A node's entry on /diagnostics. `level` is OK, WARN or ERROR."""

    level: bytes
    message: str
    values: Mapping[str, object] = field(default_factory=dict)


class BaseNode(Node):
    """A node that publishes `health()` once a second, and is ended by `close()`.

    `sections` hold the parameters from the ROS arguments. They replace ROS's own parsing, which
    drops a section under a namespace, and does not always let the later file win.
    """

    # The settings that may change while the node runs.
    changeable: Container[str] = ()

    def __init__(self, name: str, *, sections: Sequence[Section] = (), **node_options: Any) -> None:
        super().__init__(name, **node_options)
        self._selection = Selection(sections, name, self.get_fully_qualified_name())
        overrides = node_options.get("parameter_overrides") or ()
        self._given = self._selection.values | {given.name: given.value for given in overrides}
        if "use_sim_time" in self._given:
            switch = Declaration(self.get_name(), "use_sim_time", False, "")
            sim_time = switch.check(self._given["use_sim_time"])
            self.set_parameters([Parameter("use_sim_time", value=sim_time)])
        self.simulation = SimulationClock() if self.get_parameter("use_sim_time").value else None
        self.follows_clock = False
        self._declarations: dict[str, Declaration] = {}
        self.add_on_set_parameters_callback(self._on_set_parameters)
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", qos.RECENT)
        self.steady_timer(1.0, self._publish_health)

    @property
    def finished(self) -> bool:
        """Whether the node has done its work, so that its process may end."""
        return False

    def health(self) -> Health:
        """Return the node's entry for /diagnostics."""
        raise NotImplementedError

    def close(self) -> None:
        """Stop working. It is called once, after spinning, while publishers still work."""

    def parameter(
        self,
        name: str,
        default: Value,
        description: str,
        *,
        limits: tuple[float, float] | None = None,
        choices: Sequence[str] = (),
        changeable: bool = False,
    ) -> Value:
        """Declare a parameter, and return its checked value.

        It is fixed at start, unless it is `changeable`: see `change_parameters`.
        """
        declaration = Declaration(self.get_name(), name, default, description, limits, choices)
        value = declaration.check(self._given[name]) if name in self._given else default
        descriptor = _descriptor(declaration, read_only=not changeable)
        try:
            declared = self.declare_parameter(name, value, descriptor, name in self._given)
        except (ParameterException, TypeError) as error:
            raise ParameterError(f"parameter {name} of {self.get_name()}: {error}") from error
        self._declarations[name] = declaration
        return declaration.check(declared.value)

    def declare_settings(self, kind: type[Group], names: Container[str] | None = None) -> Group:
        """Declare a parameter for each field of `kind`, or for those with these `names`."""
        values = {}
        for each in (each for each in fields(kind) if names is None or each.name in names):
            default: Any = list(each.default) if isinstance(each.default, tuple) else each.default
            changeable = each.name in self.changeable
            values[each.name] = self.parameter(
                each.name, default, changeable=changeable, **each.metadata
            )
        return kind(**values)

    def check_settings(self) -> list[str]:
        """Refuse a misspelt setting, and return a warning for each other one that is not used."""
        return self._selection.check(self._declarations.keys())

    def change_parameters(self, changes: Mapping[str, Any]) -> None:
        """Adopt checked values of changeable parameters, or raise `EegMiError` to refuse all."""
        raise NotImplementedError

    def parameters_in_force(self) -> dict[str, Any]:
        """Return the value of every parameter that the node has declared."""
        declared = self._declarations.items()
        return {name: each.check(self.get_parameter(name).value) for name, each in declared}

    def log_parameters(self) -> None:
        """Log the value of every parameter, first those that are not the default."""
        changed: list[str] = []
        usual: list[str] = []
        for name, value in self.parameters_in_force().items():
            is_usual = value == self._declarations[name].default
            (usual if is_usual else changed).append(f"{name}={value}")
        self.get_logger().info(
            f"set: {', '.join(changed) or 'nothing'}. By default: {', '.join(usual) or 'nothing'}"
        )

    def declare_clock(self) -> None:
        """Declare the parameter that puts `now` on simulated time."""
        self.follows_clock = self.parameter(
            "timers_follow_clock", False, "With use_sim_time, timeouts count simulated seconds."
        )

    def now(self) -> float:
        """Return the time that timeouts use, in seconds. It never goes back, or stalls for long."""
        steady = time.monotonic()
        if self.simulation is None:
            return steady
        simulated = self.simulation.read(self.get_clock().now().nanoseconds / 1e9, steady)
        return simulated if self.follows_clock else steady

    def steady_timer(self, period: float, callback: Callable[[], None]) -> Any:
        """Create a timer that goes on when simulated time is paused or the wall clock steps."""
        return self.create_timer(period, callback, clock=self._steady_clock)

    def subscribe(
        self, message_type: type, topic: str, callback: Callable[..., None], profile: QoSProfile
    ) -> None:
        """Subscribe with `profile`, or with best effort if a publisher offers only that."""

        def fall_back(_event: object) -> None:
            if self.destroy_subscription(subscription):
                self.get_logger().warning(f"{topic} is best effort, so messages may be lost")
                lenient = copy(profile)
                lenient.reliability = ReliabilityPolicy.BEST_EFFORT
                self.create_subscription(message_type, topic, callback, lenient)

        events = SubscriptionEventCallbacks(incompatible_qos=fall_back)
        subscription = self.create_subscription(
            message_type, topic, callback, profile, event_callbacks=events
        )

    def _on_set_parameters(self, parameters: Sequence[Any]) -> Any:
        try:
            # rclpy also calls this while it declares a parameter, which is not yet listed then.
            changes = {
                parameter.name: self._declarations[parameter.name].check(parameter.value)
                for parameter in parameters
                if parameter.name in self._declarations
            }
            if changes:
                self.change_parameters(changes)
        except EegMiError as error:
            return SetParametersResult(successful=False, reason=str(error))
        for name, value in changes.items():
            self.get_logger().info(f"{name} is now {value}")
        return SetParametersResult(successful=True)

    def _publish_health(self) -> None:
        health = self.health()
        status = DiagnosticStatus(
            level=health.level,
            name=f"{self.get_fully_qualified_name().lstrip('/')}: status",
            message=health.message,
            hardware_id="eeg_mi_ros",
            values=[KeyValue(key=key, value=str(value)) for key, value in health.values.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)


def _descriptor(declaration: Declaration, *, read_only: bool) -> Any:
    # Dynamic typing lets `1` stand for 1.0, and lets us word the error.
    descriptor = ParameterDescriptor(
        description=declaration.description, read_only=read_only, dynamic_typing=True
    )
    if declaration.choices:
        descriptor.additional_constraints = declaration.expected
    elif declaration.limits and isinstance(declaration.default, int):
        low, high = map(int, declaration.limits)
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
    elif declaration.limits:
        least, most = map(float, declaration.limits)
        descriptor.floating_point_range = [FloatingPointRange(from_value=least, to_value=most)]
    return descriptor
