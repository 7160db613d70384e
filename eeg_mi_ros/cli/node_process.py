"""Runs a node in a child process.

The bridge runs this way so that no decoder can delay it, and busy nodes such as the recorder so
that they delay nothing else.

The two processes share a pipe. The parent sends the node's arguments, and the child answers with an
empty string once it runs, or with its error message. The child ends when the pipe closes, and the
kernel closes it however the parent dies.
"""

import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any

from eeg_mi_ros.cli.node import NODES
from eeg_mi_ros.cli.output import held_notices, release_notices
from eeg_mi_ros.core.children import child
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.core.lazy import resolve

# The child uses the parent's `sys.path`. Otherwise it could import a checkout in the working
# folder.
_PROGRAM = (
    f"import sys; sys.path[:] = sys.argv[3:]; from {__name__} import serve; "
    "serve(sys.argv[1], int(sys.argv[2]))"
)
# Each node's name for people, and the seconds that it gets to send its last zero or close its bag.
APART = {
    "bag_recorder": ("the recorder", 30.0),
    "simulated_chair": ("the simulated chair", 5.0),
    "route_follower": ("the planner", 5.0),
    "teleop_bridge": ("the bridge", 5.0),
}


class NodeProcess:
    """The parent's handle on a node in a child process."""

    def __init__(
        self, node: str, process: "subprocess.Popen[bytes]", connection: Connection
    ) -> None:
        self._process, self._connection = process, connection
        self._title, self._closing_seconds = APART[node]
        self.ready = False

    def start(
        self, ros_arguments: Sequence[str], parameters: dict[str, Any] | None = None, **options: Any
    ) -> None:
        """Tell the child to create the node, as `Graph.add` does. Until then it only imports."""
        with suppress(OSError):  # `check` finds out why it has gone.
            self._connection.send((list(ros_arguments), parameters, options))

    def check(self) -> None:
        """Update `ready`, and raise `EegMiError` if the node has failed to start or has ended."""
        try:
            while self._connection.poll():
                if error := self._connection.recv():
                    raise EegMiError(error)
                self.ready = True
        except (EOFError, OSError):
            raise EegMiError(f"{self._title} {self._fate()}, so the other nodes end too.") from None

    def close(self) -> None:
        """Close the pipe, and wait for the node to finish its work and exit."""
        self._connection.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(self._closing_seconds)

    def _fate(self) -> str:
        self.close()
        status = self._process.returncode
        if status and status < 0:
            return f"was killed by signal {-status} ({signal.strsignal(-status)})"
        return f"failed with status {status}" if status else "was told to end"


@contextmanager
def node_process(node: str) -> Iterator[NodeProcess]:
    """Start a child process for the named node, and end it when the block ends."""
    ours, theirs = Pipe()
    command = [sys.executable, "-c", _PROGRAM, node, theirs.fileno(), *sys.path]
    # In a session of its own, it outlives Ctrl-Z or a kill of our whole group, and stops the chair.
    options: dict[str, Any] = {"pass_fds": [theirs.fileno()], "start_new_session": True}
    with ours, theirs, child(command, stdin=subprocess.DEVNULL, **options) as process:
        theirs.close()
        with closing(NodeProcess(node, process, ours)) as started:
            yield started


def serve(node: str, descriptor: int) -> None:
    """Run the node in the child process, until the pipe with this file descriptor closes."""
    with Connection(descriptor) as connection, suppress(EOFError, ConnectionError):
        try:
            with held_notices():
                _run_node(node, connection)
        except EegMiError as error:
            connection.send(str(error))
        except ModuleNotFoundError as error:
            connection.send(f"{node} needs the Python module {error.name}, which is missing.")


def _run_node(node: str, connection: Connection) -> None:
    from eeg_mi_ros.launching.parameters.names import PARAMETERS
    from eeg_mi_ros.nodes.support.runner import Graph

    kind = resolve(NODES[node])
    ros_arguments, parameters, options = connection.recv()
    # The parent process warns of a -p that no node declares, so this one need not.
    with Graph(ros_arguments, elsewhere=PARAMETERS.keys()) as graph:
        graph.stop_on_signals()
        graph.add(kind, parameters, **options)
        release_notices()
        graph.start()
        connection.send("")
        while graph.running() and not connection.poll():
            pass
