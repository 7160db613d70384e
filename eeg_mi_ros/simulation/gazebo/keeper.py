"""Runs a command until the standard input closes, and then ends it with all that it started.

The input also closes when the parent is killed, so no Gazebo is left running. It imports nothing
of eeg_mi_ros, and so starts quickly.
"""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

# The seconds from SIGINT to SIGKILL, because Gazebo sometimes hangs as it shuts down.
_TIMEOUT = 5.0


def keep(command: list[str]) -> int:
    """Run `command` in its own process group, and return its exit status."""
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)

    def send(number: int) -> None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, number)

    def end_when_told() -> None:
        os.read(0, 1)
        send(signal.SIGINT)
        threading.Event().wait(_TIMEOUT)
        send(signal.SIGKILL)

    threading.Thread(target=end_when_told, daemon=True).start()
    status = process.wait()
    send(signal.SIGKILL)
    return status


if __name__ == "__main__":
    sys.exit(keep(sys.argv[1:]))
