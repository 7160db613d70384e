"""The bridge of `eeg-mi run`, in a process of its own, where no decoder can hold it up.

The two processes share a connection. The command sends the ROS arguments, and the bridge answers
with an empty text once it runs, or with its error. The bridge ends when the connection does, and
the kernel closes that however the command dies.
"""

import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any

from eeg_mi_ros.cli.output import held_notices, release_notices
from eeg_mi_ros.core.children import child
from eeg_mi_ros.core.errors import EegMiError

# The child takes our search path: with its own, a checkout in the working folder would win.
_PROGRAM = (
    f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve; serve(int(sys.argv[1]))"
)
_LAST_ZERO_SECONDS = 5.0


class BridgeProcess:
    """The command's side of the connection."""

    def __init__(self, process: "subprocess.Popen[bytes]", connection: Connection) -> None:
        self._process, self._connection = process, connection
        self.ready = False

    def start(self, ros_arguments: Sequence[str]) -> None:
        """Let it create the node. Until then it only loads, and prints nothing."""
        with suppress(OSError):  # `check` finds out why it has gone.
            self._connection.send(list(ros_arguments))

    def check(self) -> None:
        """Note whether it is `ready`, and raise `EegMiError` if it has refused or ended."""
        try:
            while self._connection.poll():
                if error := self._connection.recv():
                    raise EegMiError(error)
                self.ready = True
        except (EOFError, OSError):
            raise EegMiError(f"the bridge {self._fate()}, so the other nodes end too.") from None

    def close(self) -> None:
        """Let it send its last zero and end."""
        self._connection.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_LAST_ZERO_SECONDS)

    def _fate(self) -> str:
        self.close()
        status = self._process.returncode
        if status and status < 0:
            return f"was killed by signal {-status} ({signal.strsignal(-status)})"
        return f"failed with status {status}" if status else "was told to end"


@contextmanager
def bridge_process() -> Iterator[BridgeProcess]:
    """Keep a process for the bridge for the length of the block."""
    ours, theirs = Pipe()
    command = [sys.executable, "-c", _PROGRAM, theirs.fileno(), *sys.path]
    # In a session of its own, it outlives Ctrl-Z or a kill of our whole group, and stops the chair.
    options: dict[str, Any] = {"pass_fds": [theirs.fileno()], "start_new_session": True}
    with ours, theirs, child(command, stdin=subprocess.DEVNULL, **options) as process:
        theirs.close()
        bridge = BridgeProcess(process, ours)
        try:
            yield bridge
        finally:
            bridge.close()


def serve(descriptor: int) -> None:
    """Be the bridge's process, until the connection with this file descriptor ends."""
    with Connection(descriptor) as connection, suppress(EOFError, ConnectionError):
        try:
            with held_notices():
                _run_bridge(connection)
        except EegMiError as error:
            connection.send(str(error))
        except ModuleNotFoundError as error:
            connection.send(f"the bridge needs the Python module {error.name}, which is missing.")


def _run_bridge(connection: Connection) -> None:
    from eeg_mi_ros.launching.parameters.names import PARAMETERS
    from eeg_mi_ros.nodes.support.runner import Graph
    from eeg_mi_ros.nodes.teleop.teleop_bridge import TeleopBridge

    # The command warns of a -p that no node takes.
    with Graph(connection.recv(), elsewhere=PARAMETERS.keys()) as graph:
        graph.stop_on_signals()
        graph.add(TeleopBridge)
        release_notices()
        graph.start()
        connection.send("")
        while graph.running() and not connection.poll():
            pass
