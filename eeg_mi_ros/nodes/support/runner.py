"""Starts nodes, spins them and ends them in order."""

import signal
import threading
import time
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from typing import Any, TypeVar

import rclpy
from rclpy.context import Context
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.launching.parameters.files import COMMAND_LINE, read_ros_arguments
from eeg_mi_ros.launching.parameters.names import nodes_with
from eeg_mi_ros.nodes.support.base import BaseNode
from eeg_mi_ros.nodes.support.compat import Executor

AnyNode = TypeVar("AnyNode", bound=BaseNode)
# At the end, the nodes are closed after this many seconds even if a callback hangs.
_LONGEST_CALLBACK = 10.0


class Graph:
    """Nodes that share a ROS context and one background thread. Use it in a `with` block.

    Leaving the block closes the nodes while they can still publish, the last added first.
    `elsewhere` names the nodes that another process runs with the same arguments. Those named in
    `apart` share a second thread, so that their messages cannot hold up those of the rest.
    """

    def __init__(
        self,
        ros_arguments: Sequence[str] = (),
        *,
        elsewhere: Collection[str] = (),
        apart: Collection[str] = (),
    ) -> None:
        self._elsewhere, self._apart = set(elsewhere), apart
        self._sections = read_ros_arguments(ros_arguments)
        self.context = Context()
        try:
            # rclpy's own handlers would shut the context down before the bridge's last zero.
            rclpy.init(
                args=["eeg-mi", *ros_arguments],
                context=self.context,
                signal_handler_options=SignalHandlerOptions.NO,
            )
        except RuntimeError as error:
            cause = str(error).split(", at ")[0]
            raise EegMiError(f"ROS could not start with these arguments: {cause}") from error
        self._executors = [Executor(context=self.context) for _ in range(1 + bool(apart))]
        self._nodes: list[BaseNode] = []
        # A plain flag: a signal handler that took a lock could deadlock the main thread.
        self._stopped = self._signalled = False
        self._failure: BaseException | None = None
        self._threads = [
            threading.Thread(target=self._spin, args=[executor], name="ros", daemon=True)
            for executor in self._executors
        ]
        self._cleanup = ExitStack()
        self._signal_handlers = self._cleanup.enter_context(ExitStack())
        self._cleanup.callback(self.context.try_shutdown)

    def add(
        self, node_type: type[AnyNode], parameters: dict[str, Any] | None = None, **options: Any
    ) -> AnyNode:
        """Create a node with these parameters; `options` go to its constructor."""
        overrides = [Parameter(name, value=value) for name, value in (parameters or {}).items()]
        node = node_type(
            context=self.context, parameter_overrides=overrides, sections=self._sections, **options
        )
        self._cleanup.callback(node.destroy_node)
        self._cleanup.callback(node.close)
        for warning in node.check_settings():
            node.get_logger().warning(warning)
        self._nodes.append(node)
        self._executors[node.get_name() in self._apart].add_node(node)
        return node

    def start(self) -> None:
        """Begin to spin, in the background."""
        self._warn_of_unused_rules()
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        """Make `running` return false. It is safe in a signal handler and in any thread."""
        self._stopped = True

    def running(self, wait: float = 0.05) -> bool:
        """Sleep `wait` seconds, then return whether to go on. Re-raise any node's exception."""
        time.sleep(wait)
        if self._failure:
            raise self._failure
        return not self._stopped and not any(node.finished for node in self._nodes)

    def run(self) -> None:
        """Spin until a signal comes or a node has finished."""
        self.stop_on_signals()
        self.start()
        while self.running():
            pass

    def stop_on_signals(self) -> None:
        """Let Ctrl-C, SIGTERM and a closed terminal call `stop`, until the nodes are closed."""
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            previous = signal.signal(number, self._on_signal)
            self._signal_handlers.callback(self._restore_handler, number, previous)

    def _warn_of_unused_rules(self) -> None:
        """Warn of each `-p` that no node declares. A single node cannot tell that."""
        rules = [s for s in self._sections if (s.origin, s.pattern) == (COMMAND_LINE, "/**")]
        for name in {name for rule in rules for name in rule.values if nodes_with(name)}:
            taken = any(node.has_parameter(name) for node in self._nodes)
            if self._nodes and not taken and self._elsewhere.isdisjoint(nodes_with(name)):
                self._nodes[0].get_logger().warning(
                    f"-p {name} is ignored by this process. It is for {nodes_with(name)[0]}"
                )

    def _on_signal(self, *_: object) -> None:
        self._signalled = True
        self.stop()

    def _restore_handler(self, number: int, previous: Any) -> None:
        # Under ros2 launch Ctrl-C comes twice, and the second must not spoil a clean exit.
        ending = self._signalled and number == signal.SIGINT
        signal.signal(number, signal.SIG_IGN if ending else previous)

    def __enter__(self) -> "Graph":
        return self

    def __exit__(self, *_exception: object) -> None:
        self._stopped = True
        for executor, thread in zip(self._executors, self._threads, strict=True):
            if thread.is_alive():
                executor.wake()
                thread.join(_LONGEST_CALLBACK)
            executor.shutdown(_LONGEST_CALLBACK)
        self._cleanup.close()

    def _spin(self, executor: Any) -> None:
        try:
            while not self._stopped:
                executor.spin_once()
        except BaseException as error:
            self._failure = error
            self._stopped = True
